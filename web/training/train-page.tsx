import { Link } from 'wouter';
import { graphql } from '../api/graphql';
import { useParam, useRead } from '../api/hooks';
import { Empty, Page } from '../ui/page';
import { Loaded } from '../ui/status';
import { AlgorithmFields, type Spec } from './spec';
import { TrainForm } from './train-form';

const Choices = graphql(
  `
    query Choices {
      algorithms {
        ...AlgorithmFields
      }
      datasets(limit: 1000) {
        items {
          name
        }
      }
    }
  `,
  [AlgorithmFields],
);
const EarlierSpec = graphql(`
  query EarlierSpec($id: ID!) {
    job(id: $id) {
      spec
    }
  }
`);

export function TrainPage() {
  const [[dataset], [job]] = [useParam('dataset'), useParam('job')];
  const choices = useRead(Choices, {});
  const earlier = useRead(EarlierSpec, { id: job }, { enabled: job !== '', isFixed: true });
  return (
    <Page title="Train" about="Choose a table and what to learn from it. Everything else has a default.">
      <Loaded query={choices}>
        {({ algorithms, datasets: { items } }) => {
          const datasets = items.map(({ name }) => name);
          if (datasets.length === 0)
            return (
              <Empty>
                There is nothing to train on yet. <Link href="/datasets">Upload a table</Link>.
              </Empty>
            );
          const form = (first: Spec) => (
            <TrainForm key={job + dataset} first={first} algorithms={algorithms} datasets={datasets} />
          );
          return job ? (
            <Loaded query={earlier}>{(found) => form(found.job.spec as Spec)}</Loaded>
          ) : (
            form({ dataset: dataset || datasets[0] })
          );
        }}
      </Loaded>
    </Page>
  );
}
