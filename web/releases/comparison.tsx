import { graphql } from '../api/graphql';
import { useRead } from '../api/hooks';
import { isLowerBetter, METRIC_NAMES, metricName, score, text } from '../format';
import { Card, Empty } from '../ui/page';
import { Loaded } from '../ui/status';
import { Table } from '../ui/table';

const Compare = graphql(`
  query Compare($model: String!, $versions: [Int!]) {
    compare(model: $model, versions: $versions) {
      sameTestRows
      metrics {
        metric
        values
      }
      specDifferences {
        field
        values
      }
    }
  }
`);

function figure({ metric, values }: { metric: string; values: (number | null)[] }, index: number) {
  const known = values.filter((value) => value !== null);
  const isBest = values[index] === (isLowerBetter(metric) ? Math.min(...known) : Math.max(...known));
  return isBest ? <strong>{score(values[index])}</strong> : score(values[index]);
}

export function Comparison({ model, versions }: { model: string; versions: number[] }) {
  const query = useRead(Compare, { model, versions }, { isFixed: true });
  return (
    <Loaded query={query}>
      {({ compare: { sameTestRows, metrics, specDifferences } }) => (
        <div className="halves">
          <Card title="Side by side" about="The best of each is in bold.">
            {!sameTestRows && (
              <p className="notice warn">
                They were tested on different rows, which may explain a difference.
              </p>
            )}
            <Table
              label="Metrics of each version"
              items={metrics.filter(({ metric }) => metric in METRIC_NAMES)}
              columns={[
                { name: 'Metric', cell: ({ metric }) => metricName(metric) },
                ...versions.map((version, index) => ({
                  name: `Version ${version}`,
                  isNumber: true,
                  cell: (row: (typeof metrics)[number]) => figure(row, index),
                })),
              ]}
            />
          </Card>
          <Card title="How their specs differ">
            {specDifferences.length === 0 ? (
              <Empty>They have the same spec.</Empty>
            ) : (
              <Table
                label="Differences of spec"
                items={specDifferences}
                columns={[
                  { name: 'Field', cell: ({ field }) => field },
                  ...versions.map((version, index) => ({
                    name: `Version ${version}`,
                    cell: ({ values }: { values: unknown[] }) => (
                      <p>{[values[index]].flat().map(text).join(', ')}</p>
                    ),
                  })),
                ]}
              />
            )}
          </Card>
        </div>
      )}
    </Loaded>
  );
}
