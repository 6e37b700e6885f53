import { Link } from 'wouter';
import { graphql, type ResultOf } from '../api/graphql';
import { useChange, useRead } from '../api/hooks';
import { Chart } from '../charts/chart';
import { duration, percent, refOf, time } from '../format';
import { Code } from '../ui/code';
import { Card, Empty, Facts, Page } from '../ui/page';
import { Failure, Loaded } from '../ui/status';
import { isActive, JobStatus } from './jobs-page';

export const TimingFields = graphql(`
  fragment TimingFields on Timings {
    loadMs
    prepareMs
    fitMs
    evaluateMs
    totalMs
  }
`);

const JobQuery = graphql(
  `
    query Job($id: ID!) {
      job(id: $id) {
        id
        kind
        model
        version
        status
        progress
        phase
        activity
        spec
        createdAt
        lossCurve {
          fit
          seconds
          loss
        }
        timings {
          ...TimingFields
        }
        error {
          message
        }
        output {
          name
          version
        }
        promotion {
          reason
        }
        spark {
          applicationId
          log
        }
      }
    }
  `,
  [TimingFields],
);
const Cancel = graphql(`
  mutation Cancel($id: ID!) {
    cancelJob(id: $id) {
      status
    }
  }
`);

const PHASES: Record<string, string> = {
  load: 'Loading the table',
  prepare: 'Preparing the features',
  fit: 'Fitting',
  evaluate: 'Evaluating',
};

export function Timings({ loadMs, prepareMs, fitMs, evaluateMs, totalMs }: ResultOf<typeof TimingFields>) {
  const parts = { Load: loadMs, Prepare: prepareMs, Fit: fitMs, Evaluate: evaluateMs, 'In all': totalMs };
  return <Facts large items={Object.entries(parts).map(([name, ms]) => [name, ms > 0 && duration(ms)])} />;
}

function breakBetweenFits(curve: { fit: number; seconds: number; loss: number }[]): [number, number][] {
  return curve.flatMap(({ fit, seconds, loss }, index) =>
    (fit === (curve[index + 1]?.fit ?? fit) ? [loss] : [loss, NaN]).map((value): [number, number] => [
      seconds,
      value,
    ]),
  );
}

function Progress({ job }: { job: ResultOf<typeof JobQuery>['job'] }) {
  const { status, progress, phase, activity, lossCurve, spark } = job;
  return (
    <div className="stack">
      <Card
        title="Progress"
        actions={
          <span role="status">
            <JobStatus status={status} />
          </span>
        }
      >
        {isActive(job) && (
          <label>
            {phase ? `${activity ?? PHASES[phase]}: ${percent(progress)}` : 'Waiting for its turn'}
            <progress value={progress} />
          </label>
        )}
        <Failure error={job.error} />
        {job.promotion && <p className="notice">{job.promotion.reason}</p>}
        <Timings {...job.timings} />
      </Card>
      {job.kind === 'train' && (
        <Card title="Loss" about={!!lossCurve?.at(-1)?.fit && 'Each line is one fit.'}>
          {lossCurve ? (
            <Chart
              kind="lines"
              label="Loss over time"
              data={{
                x: 'Seconds',
                y: 'Loss',
                dots: true,
                series: [breakBetweenFits(lossCurve)],
              }}
            />
          ) : (
            <Empty>{isActive(job) ? 'No loss has been reported yet.' : 'This fit reported no loss.'}</Empty>
          )}
        </Card>
      )}
      {spark && (
        <Card title="Spark" about={spark.applicationId}>
          <Code label="The driver's log">{spark.log.join('\n')}</Code>
        </Card>
      )}
    </div>
  );
}

export function JobPage({ id }: { id: string }) {
  const query = useRead(
    JobQuery,
    { id },
    { every: (data) => data !== undefined && isActive(data.job) && 400 },
  );
  const cancel = useChange(Cancel);
  return (
    <Loaded query={query}>
      {({ job }) => (
        <Page
          title={`${job.kind === 'train' ? 'Training' : 'Scoring with'} ${job.model}`}
          about={`Submitted ${time(job.createdAt)}`}
          actions={
            <>
              {isActive(job) && (
                <button disabled={cancel.isPending} onClick={() => cancel.mutate({ id })}>
                  Cancel the job
                </button>
              )}
              {!isActive(job) && job.kind === 'train' && (
                <Link className="button" href={`/train?job=${id}`}>
                  Change and train again
                </Link>
              )}
              {job.status === 'succeeded' && (
                <Link
                  className="button primary"
                  href={job.output ? `/datasets/${refOf(job.output)}` : `/models/${job.model}@${job.version}`}
                >
                  See the result
                </Link>
              )}
            </>
          }
        >
          <Failure error={cancel.error} />
          <div className="aside">
            <Progress job={job} />
            <Card title="The spec">
              <Code label="JSON">{JSON.stringify(job.spec, null, 2)}</Code>
            </Card>
          </div>
        </Page>
      )}
    </Loaded>
  );
}
