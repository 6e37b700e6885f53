import type { Row } from '../api/graphql';
import { authorisation } from '../api/key';
import { Code } from '../ui/code';
import { Card } from '../ui/page';

/** In single quotes a shell reads nothing but the closing one. */
const shellWord = (word: string): string => `'${word.replaceAll("'", String.raw`'\''`)}'`;

export function SameCall({
  model,
  call,
  body,
  query,
}: {
  model: string;
  call: string;
  body: Row;
  query: string;
}) {
  const curl = [
    `curl ${shellWord(`${location.origin}/v1/models/${model}/${call}`)}`,
    ...(authorisation().authorization ? ['-H "authorization: Bearer $MODELYARD_API_KEY"'] : []),
    "-H 'content-type: application/json'",
    `-d ${shellWord(JSON.stringify(body))}`,
  ];
  return (
    <Card title="The same call from a program">
      <div className="halves">
        <Code label="curl">{curl.join(' \\\n  ')}</Code>
        <div className="stack">
          <Code label="GraphQL query">{query}</Code>
          <Code label="GraphQL variables">{JSON.stringify({ model, ...body })}</Code>
        </div>
      </div>
    </Card>
  );
}
