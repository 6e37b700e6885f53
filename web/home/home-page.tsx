import { Link } from 'wouter';
import { graphql } from '../api/graphql';
import { useParam, useRead } from '../api/hooks';
import { JobFields, JobsTable, isActive } from '../training/jobs-page';
import { Card, Page } from '../ui/page';
import { Loaded } from '../ui/status';
import { More } from '../ui/table';
import { ModelCard, ModelCardFields } from './model-card';

const Overview = graphql(
  `
    query Overview($cursor: String) {
      models(limit: 24, cursor: $cursor) {
        items {
          ...ModelCardFields
        }
        next
      }
      datasets(limit: 1) {
        items {
          name
        }
      }
      jobs(limit: 50) {
        items {
          ...JobFields
        }
      }
    }
  `,
  [ModelCardFields, JobFields],
);

function FirstSteps({ hasData }: { hasData: boolean }) {
  return (
    <Card title="No models yet" about="Three steps take a file to a live model.">
      <ol>
        <li>Upload a table: CSV, Excel, JSON or Parquet.</li>
        <li>Choose the column to predict, and train.</li>
        <li>Read how it did against a trivial guess. The first version goes live by itself.</li>
      </ol>
      <div className="row">
        <Link className="button primary" href={hasData ? '/train' : '/datasets'}>
          {hasData ? 'Train on your table' : 'Upload a table'}
        </Link>
      </div>
    </Card>
  );
}

export function HomePage() {
  const [cursor, setCursor] = useParam('after');
  const overview = useRead(
    Overview,
    { cursor: cursor || null },
    { every: (data) => (data?.jobs.items.some(isActive) ? 1000 : 10_000) },
  );
  return (
    <Page
      title="Models"
      actions={
        <Link className="button" href="/train">
          Train a model
        </Link>
      }
    >
      <Loaded query={overview}>
        {({ models, datasets, jobs }) => (
          <>
            {jobs.items.some(isActive) && (
              <Card title="Running jobs">
                <JobsTable jobs={jobs.items.filter(isActive)} />
              </Card>
            )}
            {models.items.length === 0 && <FirstSteps hasData={datasets.items.length > 0} />}
            <div className="grid">
              {models.items.map((model) => (
                <ModelCard key={model.name} model={model} />
              ))}
            </div>
            <More cursor={cursor} next={models.next} onCursor={setCursor} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
