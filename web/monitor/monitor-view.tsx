import { Link } from 'wouter';
import type { Row } from '../api/graphql';
import { useParam, useRead } from '../api/hooks';
import { Chart } from '../charts/chart';
import { count, duration, METRIC_NAMES, metricName, NONE, number, percent, score } from '../format';
import { releaseOf, type ViewProps } from '../models/model';
import { Rollback } from '../releases/rollback';
import { Select, type Option } from '../ui/fields';
import { Card, Empty, Facts } from '../ui/page';
import { Loaded } from '../ui/status';
import { Table } from '../ui/table';
import { Warnings } from '../ui/warnings';
import { Drift } from './drift';
import { MonitorQuery, type Monitor } from './monitor';

const WINDOWS: Option[] = [
  ['15m', '15 minutes'],
  ['1h', 'Hour'],
  ['24h', '24 hours'],
  ['7d', '7 days'],
  ['30d', '30 days'],
  ['90d', '90 days'],
];

function Traffic({ series }: Pick<Monitor, 'series'>) {
  const times = series.map(({ at }) => Date.parse(at));
  const step = times[1] - times[0];
  const bins = series.map(({ requests }, index) => ({
    from: times[index],
    to: times[index] + step,
    count: requests,
  }));
  const latency = (['p50', 'p99'] as const).map((name) =>
    series.map((point, index): [number, number] => [times[index], point.latency?.[name] ?? NaN]),
  );
  return (
    <div className="halves">
      <Card title="Traffic">
        <Chart
          kind="histogram"
          label="Requests over time"
          data={{
            x: 'Time',
            y: `Requests in ${count(step / 60_000, 'minute')}`,
            bins,
            clock: 'time',
            height: 270,
          }}
        />
      </Card>
      <Card title="Latency">
        <Chart
          kind="lines"
          label="Latency over time"
          legend={['Median', '99th percentile']}
          data={{ x: 'Time', y: 'Milliseconds', series: latency, isTime: true, fromZero: true, dots: true }}
        />
      </Card>
    </div>
  );
}

function Quality({ model, versions }: { model: string; versions: Monitor['versions'] }) {
  type Served = Monitor['versions'][number];
  const figure = ({ metrics }: Served, name: string) =>
    (metrics as Row | null)?.[name] as number | null | undefined;
  const measured = Object.keys(METRIC_NAMES).filter((name) =>
    versions.some((one) => typeof figure(one, name) === 'number'),
  );
  return (
    <Card
      title="Live quality by version"
      about={measured.length === 0 && 'Quality shows once real outcomes have been sent as feedback.'}
    >
      <Table
        label="Live quality by version"
        items={versions.toReversed()}
        columns={[
          {
            name: 'Version',
            cell: ({ version }) => <Link href={`/models/${model}@${version}`}>Version {version}</Link>,
          },
          { name: 'Requests', isNumber: true, cell: ({ requests }) => number(requests) },
          { name: 'Errors', isNumber: true, cell: ({ errors }) => number(errors) },
          { name: 'p99', isNumber: true, cell: ({ latency }) => (latency ? duration(latency.p99) : NONE) },
          { name: 'Outcomes', isNumber: true, cell: ({ metrics }) => number(metrics?.outcomes ?? 0) },
          ...measured.map((name) => ({
            name: metricName(name),
            isNumber: true,
            cell: (one: Served) => score(figure(one, name)),
          })),
        ]}
      />
    </Card>
  );
}

function Figures({ model, monitor }: { model: string; monitor: Monitor }) {
  const { requests, errors, rows, dropped, latency, shadow, versions } = monitor;
  if (requests + errors === 0 && versions.length === 0)
    return (
      <Empty>
        No request came in this time. <Link href={`/models/${model}/try`}>Try one</Link>.
      </Empty>
    );
  return (
    <>
      <Card title="In all">
        <Facts
          large
          items={[
            ['Requests', number(requests)],
            ['Rows', number(rows)],
            ['Errors', number(errors)],
            ['Median', latency && duration(latency.p50)],
            ['99th percentile', latency && duration(latency.p99)],
            ['Not logged', dropped > 0 && number(dropped)],
          ]}
        />
      </Card>
      <Traffic series={monitor.series} />
      <Quality model={model} versions={versions} />
      {shadow && (
        <Card title={`Shadow: version ${shadow.version}`}>
          <Facts
            large
            items={[
              ['Rows scored', number(shadow.rows)],
              ['Agreement', shadow.agreement !== null && percent(shadow.agreement)],
              ['Mean difference', shadow.meanDifference !== null && number(shadow.meanDifference)],
              ['Failed', number(shadow.failed)],
              ['Skipped', number(shadow.skipped)],
            ]}
          />
        </Card>
      )}
      <Drift model={model} drift={monitor.drift} version={monitor.version} />
    </>
  );
}

export function MonitorView({ model }: ViewProps) {
  const [window, setWindow] = useParam('window', '24h');
  const query = useRead(
    MonitorQuery,
    { model: model.name, window },
    { every: () => 15_000, keepsLast: true },
  );
  const release = releaseOf(model);
  const drifted =
    query.data?.monitor.drift.filter((column) => column.drifted).map(({ column }) => column) ?? [];
  return (
    <>
      <div className="heading">
        <Select label="The last" options={WINDOWS} value={window} onChange={setWindow} />
        {release && <Rollback model={model.name} release={release} />}
      </div>
      {drifted.length > 0 && (
        <p className="notice bad">
          <strong>Inputs have drifted from the training data:</strong> {drifted.join(', ')}.
        </p>
      )}
      <Loaded query={query}>
        {({ monitor }) => (
          <>
            <Warnings warnings={monitor.warnings} />
            <Figures model={model.name} monitor={monitor} />
          </>
        )}
      </Loaded>
    </>
  );
}
