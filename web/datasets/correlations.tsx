import { graphql, type ResultOf } from '../api/graphql';
import { useRead } from '../api/hooks';
import { Chart } from '../charts/chart';
import { count, NONE, refOf, score } from '../format';
import { Card, Empty } from '../ui/page';
import { Loaded } from '../ui/status';
import { Table } from '../ui/table';
import type { Dataset } from './dataset';

const Query = graphql(`
  query Correlations($dataset: String!) {
    correlations(dataset: $dataset) {
      columns
      matrix
      rows
    }
  }
`);

function HeatMap({ columns, matrix, rows }: ResultOf<typeof Query>['correlations']) {
  if (columns.length < 2) return <Empty>Correlations need two numeric columns.</Empty>;
  const cells = matrix.map((row) => row.map((r) => ({ text: r?.toFixed(2) ?? NONE, strength: r ?? 0 })));
  const pairs = matrix
    .flatMap((row, first) =>
      row.slice(0, first).flatMap((r, second) => (r === null ? [] : { first, second, r })),
    )
    .sort((a, b) => Math.abs(b.r) - Math.abs(a.r));
  return (
    <div className="aside">
      <Card
        title="Correlations"
        about={`Pearson's r, over ${count(rows, 'row')}. The stronger, the deeper the colour.`}
      >
        <Chart
          kind="matrix"
          label="Heat map of correlations"
          legend={['Rise together', 'One falls as the other rises']}
          data={{ labels: columns, cells }}
        />
      </Card>
      <Card title="Strongest pairs">
        <Table
          label="Strongest pairs"
          items={pairs.slice(0, 12)}
          columns={[
            { name: 'Columns', cell: ({ first, second }) => `${columns[second]} and ${columns[first]}` },
            { name: 'r', isNumber: true, cell: ({ r }) => score(r) },
          ]}
        />
      </Card>
    </div>
  );
}

export function Correlations({ dataset }: { dataset: Dataset }) {
  const query = useRead(Query, { dataset: refOf(dataset) }, { isFixed: true });
  return <Loaded query={query}>{({ correlations }) => <HeatMap {...correlations} />}</Loaded>;
}
