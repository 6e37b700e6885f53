import { Link } from 'wouter';
import { graphql, type ResultOf } from '../api/graphql';
import { useRead } from '../api/hooks';
import { compact, count, metricName, NONE, score } from '../format';
import { Badge, Card, Facts } from '../ui/page';
import { Failure } from '../ui/status';
import { WarningBadges, WarningFields } from '../ui/warnings';

export const ModelCardFields = graphql(
  `
    fragment ModelCardFields on Model {
      name
      task
      versionCount
      releases {
        alias
        canary {
          version
          percent
        }
      }
      live {
        version
        algorithm
        headline {
          metric
          value
          baseline
          interval {
            low
            high
          }
        }
        warnings {
          ...WarningFields
        }
      }
    }
  `,
  [WarningFields],
);

const Traffic = graphql(`
  query Traffic($model: String!) {
    monitor(model: $model) {
      requests
      errors
      drift {
        drifted
      }
    }
  }
`);
const LastMove = graphql(`
  query LastMove($model: String!) {
    history(model: $model, alias: "production", limit: 1) {
      items {
        action
        from
        evidence {
          metric
        }
      }
    }
  }
`);

const brief = (value: number | null): string =>
  value !== null && value >= 10_000 ? compact(value) : score(value);

export function ModelCard({
  model: { name, task, versionCount, live, releases },
}: {
  model: ResultOf<typeof ModelCardFields>;
}) {
  const options = { enabled: live !== null, every: () => 60_000 };
  const traffic = useRead(Traffic, { model: name }, options);
  const move = useRead(LastMove, { model: name }, options).data?.history.items[0];
  const monitor = traffic.data?.monitor;
  const drifted = monitor?.drift.filter((column) => column.drifted).length ?? 0;
  const canary = releases.find(({ alias }) => alias === 'production')?.canary;
  const headline = live?.headline;
  const interval = headline?.interval;
  return (
    <Card
      title={<Link href={`/models/${name}`}>{name}</Link>}
      about={[task, live?.algorithm, count(versionCount, 'version')].filter(Boolean).join(' · ')}
    >
      <Facts
        large
        items={[
          [metricName(headline?.metric ?? ''), headline && brief(headline.value)],
          ['Baseline', headline && brief(headline.baseline)],
          ['Requests, 24 h', live && (monitor ? compact(monitor.requests) : NONE)],
        ]}
      />
      {interval && (
        <p className="quiet">
          The 95% interval is {score(interval.low)} to {score(interval.high)}.
        </p>
      )}
      <div className="row">
        {live ? <Badge tone="good">Version {live.version} live</Badge> : <Badge>Not live</Badge>}
        <WarningBadges warnings={live?.warnings ?? []} />
        {canary && (
          <Badge>
            Canary: version {canary.version} at {canary.percent}%
          </Badge>
        )}
        {drifted > 0 && (
          <Link className="badge bad" href={`/models/${name}/monitor`}>
            Drift in {count(drifted, 'column')}
          </Link>
        )}
        {!!monitor?.errors && (
          <Link className="badge bad" href={`/models/${name}/monitor`}>
            {count(monitor.errors, 'error')}
          </Link>
        )}
        {move?.action === 'rollback' && move.evidence && (
          <Link className="badge bad" href={`/models/${name}/releases`}>
            Its guard rolled back
          </Link>
        )}
      </div>
      <Failure error={traffic.error} />
    </Card>
  );
}
