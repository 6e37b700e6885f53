import { graphql } from '../api/graphql';
import { useRead } from '../api/hooks';
import { text } from '../format';
import type { ViewProps } from '../models/model';
import { Loaded } from '../ui/status';
import { PredictForm } from './predict-form';
import { RecommendForm } from './recommend-form';

const Inputs = graphql(`
  query Inputs($model: String!, $version: Int!) {
    version(model: $model, version: $version) {
      inputs {
        name
        type
        example
        categories
      }
    }
  }
`);

export function TryView({ model: { name, task }, version }: ViewProps) {
  const query = useRead(Inputs, { model: name, version }, { isFixed: true });
  const model = `${name}@${version}`;
  return (
    <Loaded query={query}>
      {({ version: { inputs } }) =>
        task === 'recommendation' ? (
          <RecommendForm model={model} firstUser={text(inputs[0].example ?? '')} />
        ) : (
          <PredictForm model={model} inputs={inputs} />
        )
      }
    </Loaded>
  );
}
