import { algorithmOfKind } from '../../algorithms/index.js';
import { marginCount } from '../../algorithms/probability.js';
import type { Equation } from '../../contract/models.js';
import { outputsOf } from '../../features/encoders/index.js';
import type { ClassifierData, RegressorData } from '../../models/model-data.js';

/** A linear model's equations in the columns' own units: the value, the positive class's log-odds, or each class's score. */
export function equationsOf(model: ClassifierData | RegressorData): Equation[] | undefined {
  if (!algorithmOfKind(model.algorithm, 'supervised').isLinear) return undefined;
  const {
    labels = [],
    corrections = undefined,
    decision = undefined,
  } = model.task === 'classification' ? model : {};
  const { coefficients } = model.state;
  // The fit's one margin is that of the second class.
  const sign = decision?.positive === 0 ? -1 : 1;
  let next = 0;
  return Array.from({ length: marginCount(labels.length) }, (_, output): Equation => {
    let shift = corrections ? Math.log(decision ? corrections[1] / corrections[0] : corrections[output]) : 0;
    const terms = outputsOf(model.pipeline.features).flatMap((feature): Equation['terms'] => {
      const column = feature.name;
      if (feature.kind === 'categorical')
        return [...feature.levels, '(other)'].map((level) => ({
          column,
          level,
          coefficient: sign * coefficients[next++],
        }));
      const slope = coefficients[next++] / feature.scale;
      shift -= slope * feature.offset;
      return [{ column, coefficient: sign * slope }];
    });
    return {
      label: labels.at(decision?.positive ?? output),
      intercept: sign * (coefficients[next++] + shift),
      terms,
    };
  });
}
