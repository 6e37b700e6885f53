import { useState } from 'react';
import { useLocation } from 'wouter';
import { graphql } from '../api/graphql';
import { useCall, useChange } from '../api/hooks';
import { count, refOf } from '../format';
import { Form, Input, NAME_RULE, TextArea } from '../ui/fields';
import { Card } from '../ui/page';
import { Failure, Loading } from '../ui/status';
import { RowsTable } from '../ui/table';
import { WarningFields, Warnings } from '../ui/warnings';
import type { Dataset } from './dataset';

const Preview = graphql(
  `
    query Preview($sql: String!, $from: JSON) {
      query(sql: $sql, from: $from, limit: 100) {
        columns {
          name
          type
        }
        rows
        truncated
        warnings {
          ...WarningFields
        }
      }
    }
  `,
  [WarningFields],
);
const Derive = graphql(`
  mutation Derive($name: String!, $sql: String!, $from: JSON) {
    derive(name: $name, sql: $sql, from: $from) {
      name
      version
    }
  }
`);

/** `t=sales@2, u=shops` */
const readTables = (list: string): Record<string, string> =>
  Object.fromEntries(
    list
      .split(',')
      .filter((entry) => entry.trim())
      .map((entry) => {
        const [name, ref = name] = entry.split('=').map((part) => part.trim());
        return [name, ref];
      }),
  );

export function Sql({ dataset }: { dataset: Dataset }) {
  const [, navigate] = useLocation();
  const [sql, setSql] = useState('SELECT *\nFROM t');
  const [tables, setTables] = useState(`t=${refOf(dataset)}`);
  const [name, setName] = useState(`${dataset.name.slice(0, 56)}-derived`);
  const [preview, derive] = [useCall(Preview), useChange(Derive)];
  const statement = { sql, from: readTables(tables) };
  const answer = preview.data?.query;
  const run = (): void => preview.mutate(statement);
  return (
    <>
      <Card title="Query" about="One SELECT, in DuckDB's dialect. A preview stores nothing.">
        <Form onSubmit={run}>
          <TextArea
            label="SQL"
            rows={6}
            required
            value={sql}
            onChange={setSql}
            onKeyDown={({ key, ctrlKey, metaKey }) => key === 'Enter' && (ctrlKey || metaKey) && run()}
          />
          <Input
            label="Tables"
            help="Add others to join, as in `t=sales@2, u=shops`."
            value={tables}
            onChange={setTables}
          />
          <div className="row">
            <button className="primary" disabled={preview.isPending}>
              Preview
            </button>
          </div>
        </Form>
        <Failure error={preview.error} />
        <Form
          onSubmit={() =>
            derive.mutate(
              { name, ...statement },
              { onSuccess: (made) => navigate(`/datasets/${refOf(made.derive)}`) },
            )
          }
        >
          <div className="row">
            <Input label="Save as" {...NAME_RULE} value={name} onChange={setName} />
            <button disabled={derive.isPending}>{derive.isPending ? 'Saving…' : 'Save as a dataset'}</button>
          </div>
        </Form>
        <Failure error={derive.error} />
      </Card>
      {preview.isPending && <Loading />}
      {answer && (
        <Card title={`${answer.truncated ? 'The first ' : ''}${count(answer.rows.length, 'row')}`}>
          <Warnings warnings={answer.warnings} />
          <RowsTable rows={answer.rows} columns={answer.columns} />
        </Card>
      )}
    </>
  );
}
