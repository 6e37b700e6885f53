import type { Row } from '../api/graphql';
import { Chart } from '../charts/chart';
import { metricName, percent, score, text } from '../format';
import { Badge, Card } from '../ui/page';
import { Table } from '../ui/table';
import type { Report } from './report';

type Props = Pick<Report, 'trials'>;

export function Trials({ trials }: Props) {
  if (trials.length === 0) return null;
  const describe = (params: unknown) =>
    Object.entries(params as Row).map(([name, value]) => `${name} ${text(value)}`);
  const isEnsemble = trials.some(({ weight }) => weight !== null);
  const title = isEnsemble ? 'Leaderboard' : 'Search trials';
  const share = {
    name: 'Weight',
    isNumber: true,
    cell: ({ weight }: Props['trials'][number]) => (weight === null ? '' : percent(weight)),
  };
  return (
    <Card title={title}>
      <Table
        label={title}
        items={trials}
        columns={[
          {
            name: 'Trial',
            cell: ({ algorithm, params, best }) => (
              <>
                {[algorithm, ...describe(params)].join(', ')} {best && <Badge tone="good">chosen</Badge>}
              </>
            ),
          },
          {
            name: metricName(trials[0].metric),
            isNumber: true,
            cell: ({ mean, deviation }) =>
              `${score(mean)}${deviation === null ? '' : ` ± ${score(deviation)}`}`,
          },
          ...(isEnsemble ? [share] : []),
        ]}
      />
    </Card>
  );
}

export function Elbow({ trials }: Props) {
  const pointOf = ({ params, wssse }: Props['trials'][number]): [number, number] => [
    Number((params as Row).k),
    wssse ?? NaN,
  ];
  // The lowest at each k is set last, and so stays.
  const lowest = new Map(trials.map(pointOf).sort((a, b) => a[0] - b[0] || b[1] - a[1]));
  if (lowest.size < 2) return null;
  const [ringed] = trials.filter(({ best }) => best).map(pointOf);
  return (
    <Card title="The elbow" about="The ring marks the k that was chosen.">
      <Chart
        kind="lines"
        label="WSSSE by number of clusters"
        data={{ x: 'Clusters, k', y: 'WSSSE', series: [[...lowest]], dots: true, fromZero: true, ringed }}
      />
    </Card>
  );
}
