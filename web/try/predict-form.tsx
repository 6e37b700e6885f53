import { print } from '@0no-co/graphql.web';
import { useState } from 'react';
import { graphql, type ResultOf } from '../api/graphql';
import { useCall } from '../api/hooks';
import { Chart } from '../charts/chart';
import { number, percent, text } from '../format';
import { Form, Input } from '../ui/fields';
import { Card, Empty, Facts } from '../ui/page';
import { Failure } from '../ui/status';
import { Warnings } from '../ui/warnings';
import { SameCall } from './same-call';

const Predict = graphql(`
  query Predict($model: String!, $instances: [JSON!]!, $explain: Boolean) {
    predict(model: $model, instances: $instances, explain: $explain) {
      warnings {
        code
        message
        severity
      }
      predictions {
        label
        probabilities {
          label
          probability
        }
        value
        cluster
        distance
        outlier
        score
        scoreKind
        scoreOf
        base
        contributions
      }
    }
  }
`);

type Prediction = ResultOf<typeof Predict>['predict']['predictions'][number];
type ModelInput = { name: string; type: string; example: unknown; categories: string[] | null };

const MOST_BARS = 10;

function Explanation({ contributions, base, score, scoreKind, scoreOf }: Prediction) {
  if (!contributions) return null;
  const ranked = Object.entries(contributions as Record<string, number>).sort(
    ([, a], [, b]) => Math.abs(b) - Math.abs(a),
  );
  const rest = ranked.splice(MOST_BARS);
  if (rest.length > 0)
    ranked.push([`${rest.length} more`, rest.reduce((total, [, part]) => total + part, 0)]);
  const scale = `${scoreKind?.replace('squared-', 'squared ')}${scoreOf ? ` of "${scoreOf}"` : ''}`;
  return (
    <>
      <h3>Why</h3>
      <p className="quiet">
        These columns take the {scale} from {number(base)} to {number(score)}.
      </p>
      <Chart
        kind="bars"
        label="Contribution of each column"
        legend={['Raises it', 'Lowers it']}
        data={{ x: `Change in the ${scale}`, bars: ranked }}
      />
    </>
  );
}

function Answer({ prediction }: { prediction: Prediction }) {
  const { label, probabilities, value, cluster, distance, outlier } = prediction;
  const likeliest = (probabilities ?? []).toSorted((a, b) => b.probability - a.probability).slice(0, 4);
  return (
    <>
      <Facts
        large
        items={[
          ['Label', label],
          ['Value', value !== null && number(value)],
          ['Cluster', cluster ?? (distance !== null && 'Outside every spot')],
          ['Distance', distance !== null && number(distance)],
          ['Outlier', outlier !== null && (outlier ? 'Yes' : 'No')],
          ...likeliest.map((one): [string, string] => [`Chance of ${one.label}`, percent(one.probability)]),
        ]}
      />
      <Explanation {...prediction} />
    </>
  );
}

/** A blank is a gap. Text that is no plain number goes as it is, since the server reads more than JavaScript does. */
function toCell({ type }: ModelInput, typed: string): unknown {
  if (typed === '') return null;
  return type === 'number' && String(Number(typed)) === typed && Number.isFinite(Number(typed))
    ? Number(typed)
    : typed;
}

export function PredictForm({ model, inputs }: { model: string; inputs: ModelInput[] }) {
  const [values, setValues] = useState(inputs.map(({ example }) => text(example ?? '')));
  const predict = useCall(Predict);
  const body = {
    instances: [Object.fromEntries(inputs.map((input, index) => [input.name, toCell(input, values[index])]))],
    explain: true,
  };
  const answer = predict.data?.predict;
  return (
    <>
      <div className="halves">
        <Card title="One row" about="It starts as a training row. A blank counts as missing.">
          <Form onSubmit={() => predict.mutate({ model, ...body })}>
            <div className="fields">
              {inputs.map(({ name, type, categories }, index) => (
                <Input
                  key={name}
                  label={name}
                  placeholder={type}
                  suggestions={type === 'boolean' ? ['true', 'false'] : categories}
                  value={values[index]}
                  onChange={(value) => setValues(values.with(index, value))}
                />
              ))}
            </div>
            <div className="row">
              <button className="primary">Predict</button>
            </div>
          </Form>
        </Card>
        <Card title="The answer">
          <div className="stack" aria-live="polite">
            <Failure error={predict.error} />
            <Warnings warnings={answer?.warnings} />
            {answer ? (
              <Answer prediction={answer.predictions[0]} />
            ) : (
              !predict.error && (
                <Empty>{predict.isPending ? 'Predicting…' : 'Press Predict to see it.'}</Empty>
              )
            )}
          </div>
        </Card>
      </div>
      <SameCall model={model} call="predict" body={body} query={print(Predict)} />
    </>
  );
}
