import { useState } from 'react';
import { useLocation } from 'wouter';
import { graphql, type VariablesOf } from '../api/graphql';
import { useChange } from '../api/hooks';
import { text } from '../format';
import { Code } from '../ui/code';
import { Dialog } from '../ui/dialog';
import { Form, Input, NAME_RULE, Select, TextArea, toName } from '../ui/fields';
import { Card } from '../ui/page';
import { Failure } from '../ui/status';
import { DataOptions, RecommenderFields, useColumns } from './goal-fields';
import { goalOf, parseSpec, withValue, type Algorithm, type Goal, type Spec } from './spec';
import { Parameters, SpecChoice, SpecColumns, SpecValue, type Editing } from './spec-fields';

const Train = graphql(`
  mutation Train($spec: TrainInput!) {
    train(spec: $spec) {
      id
    }
  }
`);

const GOALS: [Goal, string][] = [
  ['target', 'Predict a column'],
  ['recommendation', 'Recommend items'],
  ['clustering', 'Find clusters'],
];
const AUTO: Algorithm = {
  name: 'auto',
  description: 'Tries several algorithms, and combines the best of them.',
  tasks: [],
  params: [],
};

const AUTO_CLUSTERING: Algorithm = {
  ...AUTO,
  description: 'Scales and balances the columns, and chooses the number of clusters.',
  tasks: ['clustering'],
};

const AUTO_RECOMMENDER: Algorithm = {
  ...AUTO,
  description: 'Tries several recommenders, and blends the best of them.',
  tasks: ['recommendation'],
};

/** Until its columns are picked, the spec does not say what `auto` is for, and the goal last chosen does. */
function autoOf({ task, user, target }: Spec, chosen?: Goal): Algorithm {
  if (task === 'clustering') return AUTO_CLUSTERING;
  if (target !== undefined) return AUTO;
  return user !== undefined || chosen === 'recommendation' ? AUTO_RECOMMENDER : AUTO;
}

/** `auto` clusters only if the task says so. */
const specFor = (goal: Goal, algorithm: unknown, dataset: unknown): Spec => ({
  algorithm,
  dataset,
  ...(goal === 'clustering' && algorithm === AUTO.name && { task: goal }),
});

function JsonEditor({ spec, onChange, onClose }: Editing & { onClose: () => void }) {
  const [json, setJson] = useState(JSON.stringify(spec, null, 2));
  const [error, setError] = useState<Error>();
  function apply(): void {
    try {
      onChange(parseSpec(json));
      onClose();
    } catch (fault) {
      setError(fault as Error);
    }
  }
  return (
    <Dialog title="Edit the spec" action="Apply" onConfirm={apply} onClose={onClose}>
      <TextArea
        label="JSON"
        rows={16}
        help="For what the form lacks, such as `derive`, `impute` or `buckets`."
        value={json}
        onChange={setJson}
      />
      <Failure error={error} />
    </Dialog>
  );
}

export function TrainForm({
  first,
  algorithms,
  datasets,
}: {
  first: Spec;
  algorithms: Algorithm[];
  datasets: string[];
}) {
  const [, navigate] = useLocation();
  const [given, setSpec] = useState<Spec>({ algorithm: AUTO.name, ...first });
  const [typedName, setName] = useState(first.model as string | undefined);
  const [chosenGoal, setGoal] = useState<Goal | undefined>(first.user ? 'recommendation' : undefined);
  const [isEditing, setEditing] = useState(false);
  const train = useChange(Train);
  const { names: columns, error } = useColumns(given.dataset);

  const all = [AUTO, AUTO_RECOMMENDER, AUTO_CLUSTERING, ...algorithms];
  const algorithm = algorithms.find(({ name }) => name === given.algorithm) ?? autoOf(given, chosenGoal);
  const goal = goalOf(algorithm);
  const datasetName = text(given.dataset).split('@')[0];
  const model =
    typedName ??
    (toName(text(given.target ?? '')) || toName(`${datasetName}-${goal === 'target' ? 'model' : goal}`));
  const spec = { model, ...withValue(given, 'model', undefined) };
  const editing = { spec: given, onChange: setSpec };
  const replace = (next: Spec): void => {
    setSpec(next);
    if (next.model !== undefined) setName(text(next.model));
  };
  const submit = () =>
    train.mutate({ spec } as VariablesOf<typeof Train>, {
      onSuccess: ({ train: { id } }) => navigate(`/jobs/${id}`),
    });

  return (
    <div className="aside">
      <Form onSubmit={submit}>
        <Card title="What to learn">
          <div className="fields">
            <Select
              label="Dataset"
              options={datasets}
              value={text(given.dataset)}
              onChange={(dataset) =>
                setSpec(
                  dataset === datasetName ? { ...given, dataset } : specFor(goal, given.algorithm, dataset),
                )
              }
            />
            <Select
              label="Goal"
              options={GOALS}
              value={goal}
              onChange={(next) => {
                setGoal(next as Goal);
                setSpec(specFor(next as Goal, AUTO.name, given.dataset));
              }}
            />
            {goal === 'target' && (
              <SpecChoice {...editing} path="target" label="Target" required options={columns} />
            )}
            {goal === 'recommendation' && (
              <RecommenderFields {...editing} columns={columns} datasets={datasets} />
            )}
            <Input
              label="Model name"
              {...NAME_RULE}
              help="A name in use gets a new version."
              value={model}
              onChange={setName}
            />
            <Select
              label="Algorithm"
              help={algorithm.description}
              value={text(given.algorithm ?? AUTO.name)}
              options={all.filter((one) => goalOf(one) === goal).map(({ name }) => name)}
              onChange={(name) =>
                setSpec({
                  ...['params', 'search', 'effort'].reduce(
                    (rest, field) => withValue(rest, field, undefined),
                    given,
                  ),
                  ...specFor(goal, name, given.dataset),
                })
              }
            />
            {algorithm === AUTO_CLUSTERING && (
              <SpecValue
                {...editing}
                path="params.k"
                label="Clusters"
                blank="Default: chosen from the rows"
              />
            )}
            {algorithm.name === AUTO.name && (
              <SpecChoice
                {...editing}
                path="effort"
                label="Effort"
                blank="Default: standard"
                options={['quick', 'standard', 'best']}
              />
            )}
          </div>
          {goal === 'clustering' && (
            <SpecColumns
              {...editing}
              path="features"
              label="Columns to cluster on; by default all that are usable"
              columns={columns}
            />
          )}
          {algorithm.params.length > 0 && (
            <details open={goal === 'clustering'}>
              <summary>Parameters</summary>
              <Parameters key={algorithm.name} {...editing} algorithm={algorithm} />
            </details>
          )}
          <details>
            <summary>Data, testing and release</summary>
            <DataOptions {...editing} goal={goal} columns={columns} />
          </details>
          <Failure error={train.error ?? error} />
          <div className="row">
            <button className="primary" disabled={train.isPending}>
              Start training
            </button>
          </div>
        </Card>
      </Form>
      <Card
        title="The spec"
        about="As the API takes it."
        actions={
          <button type="button" onClick={() => setEditing(true)}>
            Edit
          </button>
        }
      >
        <Code label="JSON">{JSON.stringify(spec, null, 2)}</Code>
      </Card>
      {isEditing && <JsonEditor spec={spec} onChange={replace} onClose={() => setEditing(false)} />}
    </div>
  );
}
