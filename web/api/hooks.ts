import { print } from '@0no-co/graphql.web';
import { keepPreviousData, QueryClient, useMutation, useQuery } from '@tanstack/react-query';
import type { TadaDocumentNode } from 'gql.tada';
import { useSearchParams } from 'wouter';
import { request } from './graphql';

// The server is often on this machine, so it is asked even when the browser is offline.
const networkMode = 'always';
export const cache = new QueryClient({
  defaultOptions: { queries: { retry: false, networkMode }, mutations: { networkMode } },
});

interface ReadOptions<Data> {
  enabled?: boolean;
  /** Milliseconds until it is read again, or false. */
  every?: (data: Data | undefined) => number | false;
  /** It never changes, so it is not read again on return. */
  isFixed?: boolean;
  /** Shows the last answer while the next one loads. */
  keepsLast?: boolean;
}

export function useRead<Data, Variables>(
  document: TadaDocumentNode<Data, Variables>,
  variables: NoInfer<Variables>,
  { enabled, every, isFixed, keepsLast }: ReadOptions<NoInfer<Data>> = {},
) {
  return useQuery<Data>({
    queryKey: [print(document), variables],
    queryFn: ({ signal }) => request(document, variables, signal),
    enabled,
    staleTime: isFixed ? Infinity : 0,
    refetchInterval: ({ state }) => every?.(state.data) ?? false,
    placeholderData: keepsLast ? keepPreviousData : undefined,
    // Its copies would lose a user's key named `__proto__`.
    structuralSharing: false,
  });
}

/** A query that is sent on demand, such as a prediction. */
export function useCall<Data, Variables>(document: TadaDocumentNode<Data, Variables>) {
  return useMutation({ mutationFn: (variables: Variables) => request(document, variables) });
}

/** A mutation. Whatever is on the page is read again after it, even if it was refused for being out of date. */
export function useChange<Data, Variables>(document: TadaDocumentNode<Data, Variables>) {
  return useMutation({
    mutationFn: (variables: Variables) => request(document, variables),
    onSettled: () => void cache.invalidateQueries(),
  });
}

/** State that is part of the URL. */
export function useParam(name: string, fallback = ''): [string, (value: string) => void] {
  const [params, setParams] = useSearchParams();
  const set = (value: string): void => {
    const next = new URLSearchParams(location.search);
    if (value === fallback) next.delete(name);
    else next.set(name, value);
    setParams(next, { replace: true });
  };
  return [params.get(name) ?? fallback, set];
}
