import { print } from '@0no-co/graphql.web';
import { initGraphQLTada, type TadaDocumentNode } from 'gql.tada';
import type { introspection } from './introspection';
import { askForKey, authorisation } from './key';

export type { ResultOf, VariablesOf } from 'gql.tada';

/** Types a query's variables and result from schema.graphql. `npm run typecheck` generates the introspection. */
export const graphql = initGraphQLTada<{
  introspection: introspection;
  disableMasking: true;
  scalars: { JSON: unknown; ID: string };
}>();

export type Row = Record<string, unknown>;

export interface Answer<Data> {
  data?: Data;
  /** As REST refuses, and as GraphQL does. */
  error?: { message: string; code: string };
  errors?: { message: string; extensions?: { code?: string } }[];
}

export const UNREACHABLE = 'The server cannot be reached. Check that it is running, and try again.';

/** Throws the server's message if it refused. */
export function requireSuccess(status: number, answer: Answer<unknown> | null): void {
  const refusal = answer?.error?.message ?? answer?.errors?.map(({ message }) => message).join(' ');
  if (answer && !refusal && status < 300) return;
  const message = refusal ?? `The server answered ${status}.`;
  // A key whose role is too small is mended by another key too.
  const codes = [answer?.error?.code, ...(answer?.errors ?? []).map(({ extensions }) => extensions?.code)];
  if (status === 401 || codes.includes('FORBIDDEN')) askForKey(message);
  throw new Error(message);
}

export async function request<Data, Variables>(
  document: TadaDocumentNode<Data, Variables>,
  variables: Variables,
  signal?: AbortSignal,
): Promise<Data> {
  const response = await fetch('/graphql', {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...authorisation() },
    body: JSON.stringify({ query: print(document), variables }),
    signal,
  }).catch(() => Promise.reject(new Error(UNREACHABLE)));
  const answer = (await response.json().catch(() => null)) as Answer<Data> | null;
  requireSuccess(response.status, answer);
  return answer?.data as Data;
}
