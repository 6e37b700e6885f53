import { blend } from '../../algorithms/blend/index.js';
import { OWN_ITEMS } from '../../algorithms/blend/own-items.js';
import type { Params } from '../../algorithms/index.js';
import type { Trial } from '../../contract/models.js';
import { mean } from '../../numeric/arrays.js';
import type { SearchPlan } from '../plan/plan.js';
import { trialsOf } from '../search.js';
import type { BlendChoice } from './fitting.js';
import type { Mix, Mixer } from './mixing.js';
import type { Shortlist } from './shortlists.js';

interface Entry {
  algorithm: string;
  varied: Params;
  mix: Mix;
  weight?: number;
}

const NO_POPULARITY = { kind: 0, weight: 0 };

function entriesOf({ portfolio: { recipes, trends, popularities }, mix, repeat }: BlendChoice): Entry[] {
  const personal = recipes.flatMap(({ algorithm, params, halfLife }, recipe): Entry[] => {
    if (algorithm === OWN_ITEMS && !repeat) return [];
    // A recipe is shown under the trend that its algorithm has in the blend.
    const kin = mix.parts.find((part) => recipes[part.recipe].algorithm === algorithm);
    const { trend } = kin ?? mix.parts[0];
    const varied = {
      ...params,
      ...(halfLife !== undefined && { halfLife }),
      ...(trends[trend] && { trendPower: trends[trend].power, trendHalfLife: trends[trend].halfLife }),
    };
    const alone = { parts: [{ recipe, trend, weight: 1 }], popularity: NO_POPULARITY };
    return [{ algorithm, varied, mix: alone, weight: kin?.recipe === recipe ? kin.weight : 0 }];
  });
  const popular = popularities.map((halfLife, kind) => ({
    algorithm: 'popularity',
    varied: halfLife === undefined ? {} : { halfLife },
    mix: { parts: [], popularity: { kind, weight: 1 } },
    weight: kind === mix.popularity.kind ? mix.popularity.weight : 0,
  }));
  return [{ algorithm: blend.name, varied: { repeat }, mix }, ...personal, ...popular];
}

/** The blend, and then everything that was tried from the best to the worst, each alone on every validation split. */
export function leaderboardOf(
  choice: BlendChoice,
  mixer: Mixer,
  folds: Shortlist[][],
  search: SearchPlan,
): Trial[] {
  const entries = entriesOf(choice);
  const rules = { offersOwn: choice.repeat, countsOwn: choice.repeat };
  const scores = entries.map(({ mix }) =>
    folds
      .map((lists) => mixer.measure(mix, rules, lists))
      .filter(({ length }) => length > 0)
      .map(mean),
  );
  const contenders = entries.map(({ algorithm, varied }) => ({ algorithm, varied, params: varied }));
  const [whole, ...others] = trialsOf({ ...search, contenders }, scores, 0);
  const weighted = others.map((trial, index) => ({ ...trial, weight: entries[index + 1].weight }));
  return [whole, ...weighted.sort((a, b) => (b.mean ?? 0) - (a.mean ?? 0))];
}
