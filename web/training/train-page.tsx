import type { ReactNode } from 'react';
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

const RemedySource = graphql(`
  query RemedySource($model: String!, $version: Int!) {
    version(model: $model, version: $version) {
      warnings {
        remedy
      }
    }
  }
`);

/** Gives `children` the spec, with the remedy of the warning that the URL names, if it names one. */
function Remedied({ spec, children }: { spec: Spec; children: (spec: Spec) => ReactNode }) {
  const [[model], [version], [index]] = [useParam('model'), useParam('version'), useParam('remedy')];
  const source = useRead(
    RemedySource,
    { model, version: Number(version) },
    { enabled: index !== '', isFixed: true },
  );
  if (index === '') return children(spec);
  return (
    <Loaded query={source}>
      {(found) =>
        children({ ...spec, ...(found.version.warnings.at(Number(index))?.remedy as Spec | undefined) })
      }
    </Loaded>
  );
}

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
            <Loaded query={earlier}>
              {(found) => <Remedied spec={found.job.spec as Spec}>{form}</Remedied>}
            </Loaded>
          ) : (
            form({ dataset: dataset || datasets[0] })
          );
        }}
      </Loaded>
    </Page>
  );
}
