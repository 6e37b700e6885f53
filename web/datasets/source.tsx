import { useState } from 'react';
import { Link, useLocation } from 'wouter';
import { graphql, type Row } from '../api/graphql';
import { useChange } from '../api/hooks';
import { count, refOf, text } from '../format';
import { Code } from '../ui/code';
import { Form } from '../ui/fields';
import { Card, Facts } from '../ui/page';
import { Failure } from '../ui/status';
import { Table } from '../ui/table';
import type { Dataset } from './dataset';
import { givenOptions, ReadOptions, type Options } from './read-options';

const Reread = graphql(`
  mutation Reread($ref: String!, $options: JSON!) {
    reread(ref: $ref, options: $options) {
      name
      version
    }
  }
`);

/** A JSON body, unlike a query string, has types. */
const typed = (options: Options): Row =>
  Object.fromEntries(
    Object.entries(givenOptions(options)).map(([name, value]) => [
      name,
      name === 'header' || name === 'quotes'
        ? value === 'true'
        : name === 'skipLines' && /^\d+$/.test(value)
          ? Number(value)
          : value,
    ]),
  );

function Correction({ dataset }: { dataset: Dataset }) {
  const [, navigate] = useLocation();
  const [options, setOptions] = useState<Options>(
    Object.fromEntries(
      Object.entries((dataset.options ?? {}) as Row).map(([name, value]) => [name, text(value)]),
    ),
  );
  const reread = useChange(Reread);
  const submit = () =>
    reread.mutate(
      { ref: refOf(dataset), options: typed(options) },
      { onSuccess: (made) => navigate(`/datasets/${refOf(made.reread)}`) },
    );
  return (
    <Card
      title="Correct it"
      about="The stored files are read again as a new version. This one stays as it is."
    >
      <Form onSubmit={submit}>
        <ReadOptions options={options} onChange={setOptions} />
        <Failure error={reread.error} />
        <div className="row">
          <button className="primary" disabled={reread.isPending}>
            {reread.isPending ? 'Reading…' : 'Read again'}
          </button>
        </div>
      </Form>
    </Card>
  );
}

const links = (datasets: Dataset['parents']) =>
  datasets.length > 0 &&
  datasets.map((one) => (
    <p key={refOf(one)}>
      <Link href={`/datasets/${refOf(one)}/source`}>{refOf(one)}</Link>, {count(one.rows, 'row')}
    </p>
  ));

export function Source({ dataset }: { dataset: Dataset }) {
  const { detected, parents, children, scoredBy, sql } = dataset;
  const scorer = scoredBy && `${scoredBy.model}@${scoredBy.version}`;
  return (
    <>
      {detected.length > 0 && (
        <>
          <Card title="What was detected">
            <Table
              label="Files"
              items={detected}
              columns={[
                { name: 'File', cell: ({ file }) => text(file) },
                {
                  name: 'Format',
                  cell: ({ format, sheet }) => (sheet ? `${format}, sheet ${sheet}` : format),
                },
                { name: 'Encoding', cell: ({ encoding }) => text(encoding) },
                {
                  name: 'Delimiter',
                  cell: ({ delimiter }) => <code>{text(delimiter && JSON.stringify(delimiter))}</code>,
                },
                {
                  name: 'Header',
                  cell: ({ header }) => text(header === null ? null : header ? 'yes' : 'no'),
                },
                { name: 'Lines skipped', isNumber: true, cell: ({ skippedLines }) => skippedLines ?? 0 },
              ]}
            />
          </Card>
          <Correction dataset={dataset} />
        </>
      )}
      <Card title="Lineage">
        <Facts
          items={[
            [
              'Made from',
              links(parents) ||
                (detected.length > 0 ? count(detected.length, 'uploaded file') : 'No other dataset'),
            ],
            ['Scored by', scorer && <Link href={`/models/${scorer}`}>{scorer}</Link>],
            ['Derived from it', links(children) || 'Nothing yet'],
          ]}
        />
        {sql && <Code label="The SQL that made it">{sql}</Code>}
      </Card>
    </>
  );
}
