import type { Candidate } from '../../features/candidates.js';
import { encoderOf, type Feature } from '../../features/encoders/index.js';
import { MOST_CATEGORY_BINS } from '../../algorithms/trees/binning.js';
import { audienceOf, type Entrant } from './member.js';
import type { Recipe } from './portfolio.js';

/** The recipe with the outputs of the pipeline that suit it. `kept` has the candidate behind each feature. */
export function enter(recipe: Recipe, features: readonly Feature[], kept: readonly Candidate[]): Entrant {
  const audience = audienceOf(recipe.algorithm);
  const outputs = features.flatMap((feature, index) =>
    encoderOf(feature)
      .outputs(feature)
      .map((output) => ({ output, candidate: kept[index] })),
  );
  // Trees pool the levels past their bins, so they get the means of such a column whatever the recipe says.
  const byLevels = new Set(
    outputs
      .filter(
        ({ output, candidate }) =>
          recipe.categories === 'levels' &&
          candidate.view === 'levels' &&
          output.kind === 'categorical' &&
          (audience === 'smooth' || output.levels.length < MOST_CATEGORY_BINS),
      )
      .map(({ candidate }) => candidate.source),
  );
  const suits = ({ output, candidate: { view, source } }: (typeof outputs)[number]): boolean =>
    (output.kind === 'categorical' || (output.audience ?? audience) === audience) &&
    (!view || (view === 'levels') === byLevels.has(source));
  const chosen = [...outputs.keys()].filter((place) => suits(outputs[place]));
  return { ...recipe, features: Int32Array.from(chosen.length > 0 ? chosen : outputs.keys()) };
}
