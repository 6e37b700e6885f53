import { metricName, NONE, score } from '../format';
import { Card } from '../ui/page';
import { Table } from '../ui/table';
import type { Report } from './report';

const TESTS: Record<string, ((columns: string) => string) | undefined> = {
  'new-groups': (columns) => `On new groups of ${columns}`,
  'later-rows': (columns) => `On later rows by ${columns}`,
  deduplicated: () => 'With copies on one side',
  'without-column': (columns) => `Without ${columns}`,
};

/** The reported score with its interval, and its estimates from stricter tests. */
export function PrimaryMetric({ report: { headline, metrics, holdouts } }: { report: Report }) {
  if (!headline || !(metrics?.interval || holdouts?.length)) return null;
  const stricter = (holdouts ?? []).map(({ kind, column, columns, value, interval }) => ({
    test: TESTS[kind]?.((columns ?? [column]).join(', ')) ?? kind,
    value,
    interval,
  }));
  return (
    <Card
      title="The primary metric"
      about={stricter.length > 0 && 'The rows after the first are estimates under stricter tests.'}
    >
      <Table
        label="The primary metric under each test"
        items={[
          { test: 'On the test rows', value: headline.value, interval: metrics?.interval },
          ...stricter,
        ]}
        columns={[
          { name: 'Test', cell: ({ test }) => test },
          {
            name: metricName(headline.metric),
            isNumber: true,
            cell: ({ value }) => <strong>{score(value)}</strong>,
          },
          {
            name: '95% interval',
            isNumber: true,
            cell: ({ interval }) => (interval ? `${score(interval.low)} to ${score(interval.high)}` : NONE),
          },
        ]}
      />
    </Card>
  );
}
