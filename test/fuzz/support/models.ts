import { expect } from 'vitest';
import { Prediction } from '../../../src/contract/serving.js';
import { checker } from '../../../src/contract/validation.js';
import { Notices } from '../../../src/models/model.js';
import { total } from '../../support/data.js';
import { expectFinite, unlessRefused } from './run.js';

const checkPrediction = checker(Prediction);

/** Makes every call that a loaded model answers. Each gives a sound answer, or a coded refusal. */
export async function exercise(model, instances): Promise<void> {
  for (const explain of model.predictor ? [false, true] : []) {
    for (const instance of instances) {
      const answer = await unlessRefused(() => model.predictor({ explain })(instance, 0, new Notices()));
      if (!answer) continue;
      expectFinite(answer);
      checkPrediction(answer);
      if (model.task === 'clustering' && answer.cluster !== null)
        expect(model.clusters[answer.cluster]).toBeDefined();
      if (model.task !== 'classification') continue;
      const probabilities = Object.values(answer.probabilities);
      expect(Object.keys(answer.probabilities)).toContain(answer.label);
      expect(Math.min(...probabilities)).toBeGreaterThanOrEqual(0);
      expect(total(probabilities)).toBeCloseTo(1, 3);
    }
  }
  expectFinite(model.clusters, 'clusters');
  if (!model.recommend) return;
  const known = model.findItems({ n: 2 }).map(({ item }) => item);
  const history = known.map((item) => ({ item, rating: 4 }));
  for (const call of [
    ...['1', '2', '20', 'nobody'].map((user) => () => model.recommend({ user })),
    () => model.recommend({ user: '1', includeSeen: true, n: 100 }),
    () => model.recommend({ history, filter: { genres: 'Drama' } }),
    () => model.recommend({ user: '3', history, explain: true }),
    ...known.map((item) => () => model.similar({ item })),
  ]) {
    const answer = await unlessRefused(call);
    expectFinite(answer);
    for (const { item } of answer?.items ?? []) expect(item).toBeTypeOf('string');
  }
}
