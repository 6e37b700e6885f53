import { Link } from 'wouter';
import type { Row } from '../api/graphql';
import { useRead } from '../api/hooks';
import { Chart } from '../charts/chart';
import { count, isLowerBetter, METRIC_NAMES, metricName, number, refOf, score, time } from '../format';
import { releaseOf, type ViewProps } from '../models/model';
import { Timings } from '../training/job-page';
import { Code } from '../ui/code';
import { Card, Facts } from '../ui/page';
import { Loaded } from '../ui/status';
import { Table } from '../ui/table';
import { Warnings } from '../ui/warnings';
import { ClassCurves, Confusion } from './classes';
import { PrimaryMetric } from './primary-metric';
import { ReportQuery, type Metrics, type Report } from './report';
import { Treatments } from './treatments';
import { Elbow, Trials } from './trials';

const BASELINES: Record<string, string> = {
  classification: 'guessing by the class rates',
  regression: 'guessing the mean',
  recommendation: 'the most popular items',
  clustering: 'a single cluster',
};
const MOST_IMPORTANT = 12;

const figure = (metrics: Row | null, name: string) => metrics?.[name] as number | null | undefined;

function Figures({
  metrics,
  baseline,
  task,
}: {
  metrics: Metrics;
  baseline: Report['baseline'];
  task: string;
}) {
  const isOfSpots = task === 'clustering' && typeof metrics.coverage === 'number';
  const rows = count(metrics.rows, task === 'clustering' && !isOfSpots ? 'row' : 'test row');
  return (
    <Card
      title="Against the baseline"
      about={`On ${rows}. The baseline is ${isOfSpots ? 'as many discs at random training rows' : BASELINES[task]}.`}
    >
      <Table
        label="Metrics"
        items={Object.keys(METRIC_NAMES).filter((name) => typeof figure(metrics, name) === 'number')}
        columns={[
          {
            name: 'Metric',
            cell: (name) => (
              <>
                {metricName(name)} {isLowerBetter(name) && <small>lower is better</small>}
              </>
            ),
          },
          {
            name: 'This version',
            isNumber: true,
            cell: (name) => <strong>{score(figure(metrics, name))}</strong>,
          },
          { name: 'Baseline', isNumber: true, cell: (name) => score(figure(baseline, name)) },
        ]}
      />
    </Card>
  );
}

function Origin({
  report: { dataset, algorithm, rows, job, importedFrom, createdAt, sha256 },
}: {
  report: Report;
}) {
  return (
    <Card
      title="Where it came from"
      actions={
        job && (
          <Link className="button" href={`/train?job=${job.id}`}>
            Change and train again
          </Link>
        )
      }
    >
      <Facts
        items={[
          ['Dataset', dataset && <Link href={`/datasets/${refOf(dataset)}`}>{refOf(dataset)}</Link>],
          ['Imported from', importedFrom],
          ['Algorithm', algorithm],
          [
            'Rows',
            `${number(rows.train)} trained, ${number(rows.test)} tested, ${number(rows.dropped)} dropped`,
          ],
          ['Made', job ? <Link href={`/jobs/${job.id}`}>{time(createdAt)}</Link> : time(createdAt)],
          ['SHA-256', <code>{sha256.slice(0, 16)}…</code>],
        ]}
      />
      {job && <Timings {...job.timings} />}
    </Card>
  );
}

export function ReportView({ model, version }: ViewProps) {
  const query = useRead(ReportQuery, { model: model.name, version }, { isFixed: true });
  return (
    <Loaded query={query}>
      {({ version: report }) => {
        const { metrics, importance, trials, warnings, job } = report;
        const remedyLink = (index: number) =>
          job && warnings[index].remedy
            ? `/train?job=${job.id}&model=${model.name}&version=${version}&remedy=${index}`
            : undefined;
        return (
          <>
            <Warnings warnings={warnings} remedyLink={remedyLink} />
            {releaseOf(model)?.version !== version && (
              <p className="notice">
                This version is not live. {report.promotion?.reason}{' '}
                <Link href={`/models/${model.name}@${version}/releases`}>Compare and release it</Link>
              </p>
            )}
            <PrimaryMetric report={report} />
            <div className="halves">
              {metrics && <Figures metrics={metrics} baseline={report.baseline} task={model.task} />}
              {metrics?.confusion && (
                <Confusion {...metrics.confusion} positive={report.positive} threshold={report.threshold} />
              )}
              {metrics?.residuals && (
                <Card
                  title="Predicted against actual"
                  about="A sample of the test rows. On the dashed line, the prediction is exact."
                >
                  <Chart
                    kind="scatter"
                    label="Predicted against actual values"
                    data={{
                      x: 'Actual',
                      y: 'Predicted',
                      hasDiagonal: true,
                      points: metrics.residuals.points.map(({ actual, predicted }) => ({
                        x: actual,
                        y: predicted,
                      })),
                    }}
                  />
                </Card>
              )}
              {model.task === 'clustering' && <Elbow trials={trials} />}
            </div>
            {metrics && <ClassCurves metrics={metrics} positive={report.positive} />}
            <div className="halves">
              {importance.length > 0 && (
                <Card
                  title="Feature importance"
                  about={
                    importance.length > MOST_IMPORTANT &&
                    `The first ${MOST_IMPORTANT} of ${importance.length} columns.`
                  }
                >
                  <Chart
                    kind="bars"
                    label="Importance of each column"
                    data={{
                      x: 'Importance',
                      bars: importance.slice(0, MOST_IMPORTANT).map((one) => [one.column, one.importance]),
                    }}
                  />
                </Card>
              )}
              <Trials trials={trials} />
              <Treatments columns={report.columns} />
              <Origin report={report} />
              <Card title="The spec">
                <Code label="JSON">{JSON.stringify(report.spec, null, 2)}</Code>
              </Card>
            </div>
          </>
        );
      }}
    </Loaded>
  );
}
