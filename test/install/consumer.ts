// A user's program. The test copies it beside an installed package, type-checks it, and runs it.
import { ModelyardApiError, ModelyardClient, type PredictAnswer, type TrainSpec } from 'modelyard';

const client = new ModelyardClient();
const answer: PredictAnswer = await client.predict('churn', { instances: [{ tenure: 2 }] });
const version: number = answer.version;

// Were the types lost to `any`, these would be no errors, and the check would fail.
// @ts-expect-error A version is a number.
export const text: string = answer.version;
// @ts-expect-error A spec names its model.
export const spec: TrainSpec = { dataset: 'customers' };

const refusal = await client
  .model('absent')
  .catch((error) => error instanceof ModelyardApiError && error.code);
console.log(JSON.stringify({ version, refusal }));
