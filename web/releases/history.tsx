import { Link } from 'wouter';
import { graphql, type ResultOf } from '../api/graphql';
import { useParam, useRead } from '../api/hooks';
import { count, metricName, score, time } from '../format';
import { Card } from '../ui/page';
import { Loaded } from '../ui/status';
import { More, Table } from '../ui/table';
import { WarningFields, Warnings } from '../ui/warnings';

const Moves = graphql(
  `
    query Moves($model: String!, $alias: String!, $cursor: String) {
      history(model: $model, alias: $alias, limit: 20, cursor: $cursor) {
        next
        items {
          action
          from
          to
          reason
          actor
          at
          canary {
            version
            percent
          }
          shadow {
            version
          }
          guard {
            metric
          }
          warnings {
            ...WarningFields
          }
          evidence {
            metric
            candidate
            reference
            outcomes
          }
        }
      }
    }
  `,
  [WarningFields],
);

type Move = ResultOf<typeof Moves>['history']['items'][number];

function describe({ action, from, to, canary, shadow, guard }: Move): string {
  if (action === 'delete') return `Removed from version ${from}`;
  if (action === 'rollback')
    return from === to
      ? `Ended the canary, back to version ${to}`
      : `Rolled back from version ${from} to ${to}`;
  return [
    from === null || from === to ? `Version ${to}` : `Promoted version ${to} over ${from}`,
    canary && `canary of version ${canary.version} at ${canary.percent}%`,
    shadow && `shadow of version ${shadow.version}`,
    guard && `guard on ${metricName(guard.metric)}`,
  ]
    .filter(Boolean)
    .join(', ');
}

function Why({ reason, evidence, warnings }: Move) {
  return (
    <>
      <p>{reason}</p>
      {evidence && (
        <small>
          {metricName(evidence.metric)} {score(evidence.candidate)} against {score(evidence.reference)}, on{' '}
          {count(evidence.outcomes, 'outcome')}
        </small>
      )}
      <Warnings warnings={warnings} />
    </>
  );
}

export function History({ model, alias }: { model: string; alias: string }) {
  const [cursor, setCursor] = useParam('after');
  const query = useRead(Moves, { model, alias, cursor: cursor || null }, { every: () => 10_000 });
  return (
    <Card title="History">
      <Loaded query={query}>
        {({ history }) => (
          <>
            <Table
              label="History"
              items={history.items}
              columns={[
                { name: 'When', cell: ({ at }) => time(at) },
                { name: 'What', cell: describe },
                {
                  name: 'Who',
                  cell: ({ actor }) =>
                    actor.startsWith('job ') ? (
                      <Link href={`/jobs/${actor.slice(4)}`}>A training job</Link>
                    ) : (
                      actor
                    ),
                },
                { name: 'Why', cell: (move) => <Why {...move} /> },
              ]}
            />
            <More cursor={cursor} next={history.next} onCursor={setCursor} />
          </>
        )}
      </Loaded>
    </Card>
  );
}
