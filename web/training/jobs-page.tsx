import { Link } from 'wouter';
import { graphql, type ResultOf } from '../api/graphql';
import { useParam, useRead } from '../api/hooks';
import { duration, time } from '../format';
import { Badge, Card, Empty, Page } from '../ui/page';
import { Loaded } from '../ui/status';
import { More, Table } from '../ui/table';

export const JobFields = graphql(`
  fragment JobFields on Job {
    id
    kind
    model
    version
    status
    progress
    phase
    createdAt
    timings {
      totalMs
    }
  }
`);
type Job = ResultOf<typeof JobFields>;

const Jobs = graphql(
  `
    query Jobs($cursor: String) {
      jobs(limit: 50, cursor: $cursor) {
        items {
          ...JobFields
        }
        next
      }
    }
  `,
  [JobFields],
);

export const isActive = ({ status }: Pick<Job, 'status'>): boolean =>
  status === 'queued' || status === 'running';

export const JobStatus = ({ status }: Pick<Job, 'status'>) => (
  <Badge tone={status === 'succeeded' ? 'good' : status === 'failed' ? 'bad' : 'plain'}>{status}</Badge>
);

export function JobsTable({ jobs }: { jobs: Job[] }) {
  return (
    <Table
      label="Jobs"
      items={jobs}
      columns={[
        {
          name: 'Job',
          cell: ({ id, kind, model, version }) => (
            <Link href={`/jobs/${id}`}>
              {kind} {model}
              {version && `@${version}`}
            </Link>
          ),
        },
        { name: 'Status', cell: (job) => <JobStatus status={job.status} /> },
        {
          name: 'Time',
          isNumber: true,
          cell: (job) =>
            isActive(job) ? (
              <progress aria-label="Progress" value={job.progress} />
            ) : (
              duration(job.timings.totalMs)
            ),
        },
        { name: 'Submitted', cell: ({ createdAt }) => time(createdAt) },
      ]}
    />
  );
}

export function JobsPage() {
  const [cursor, setCursor] = useParam('after');
  const query = useRead(
    Jobs,
    { cursor: cursor || null },
    { every: (data) => (data?.jobs.items.some(isActive) ? 1000 : 10_000) },
  );
  return (
    <Page title="Jobs" about="They run one at a time, in the order in which they came.">
      <Loaded query={query}>
        {({ jobs: { items, next } }) =>
          items.length === 0 ? (
            <Empty>
              No job has run yet. <Link href="/train">Train a model</Link>.
            </Empty>
          ) : (
            <Card title="Newest first">
              <JobsTable jobs={items} />
              <More cursor={cursor} next={next} onCursor={setCursor} />
            </Card>
          )
        }
      </Loaded>
    </Page>
  );
}
