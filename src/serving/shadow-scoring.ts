import type { Row } from '../contract/common.js';
import type { Prediction } from '../contract/serving.js';
import { ModelyardError } from '../base/errors.js';
import { Notices, type Model, type PredictOptions } from '../models/model.js';
import { fromLines, type Call, type Part } from '../prediction-log/entries.js';
import { emptyTally, type ShadowTally } from '../prediction-log/tally.js';

/** What a shadow must be able to give too, or it would fail such requests once it is live. */
export type ShadowOptions = Pick<PredictOptions, 'threshold' | 'interval'>;

export interface ShadowWork extends ShadowOptions {
  call: Call;
  part: Part;
}

/** Undefined where the model refuses what was sent to another version. */
export function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof ModelyardError) return undefined;
    throw error;
  }
}

/** Between probabilities, half the sum of the gaps: for two classes, the gap in either one. */
function differenceOf(live: Prediction, shadow: Prediction): number | undefined {
  if (!live.probabilities)
    return live.value === undefined ? undefined : Math.abs(live.value - (shadow.value ?? NaN));
  const others = new Map(Object.entries(shadow.probabilities ?? {}));
  return Object.entries(live.probabilities).reduce(
    (total, [label, probability]) => total + Math.max(0, probability - (others.get(label) ?? 0)),
    0,
  );
}

function compare(tally: ShadowTally, live: Prediction, shadow: Prediction): void {
  if ((live.label ?? live.cluster) !== undefined) {
    tally.labelled++;
    tally.agreed += Number(live.label === shadow.label && live.cluster === shadow.cluster);
  }
  const difference = differenceOf(live, shadow);
  if (difference === undefined) return;
  tally.measured++;
  tally.difference += difference;
  tally.maxDifference = Math.max(tally.maxDifference, difference);
}

function compareLists(tally: ShadowTally, live: string[], shadow: { item: string }[]): void {
  const shown = new Set(live);
  const longest = Math.max(live.length, shadow.length);
  tally.labelled++;
  tally.agreed += longest === 0 ? 1 : shadow.filter(({ item }) => shown.has(item)).length / longest;
}

export function scoreShadow(model: Model, work: ShadowWork[]): ShadowTally {
  const tally = emptyTally().shadow;
  for (const { call, part, threshold, interval } of work) {
    const answers = fromLines<Prediction | string[]>(part.answers);
    fromLines<Row>(part.instances).forEach((instance, row) => {
      const own = unlessRefused(() =>
        call === 'predict'
          ? model.predictor?.({ threshold, interval })(instance, row, new Notices())
          : model.recommend?.(instance).items,
      );
      tally[own ? 'rows' : 'failed']++;
      if (Array.isArray(own)) compareLists(tally, answers[row] as string[], own);
      else if (own) compare(tally, answers[row] as Prediction, own);
    });
  }
  return tally;
}
