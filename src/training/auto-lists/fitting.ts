import { blend } from '../../algorithms/blend/index.js';
import { writeBlend, type FittedMember } from '../../algorithms/blend/members.js';
import { OWN_ITEMS } from '../../algorithms/blend/own-items.js';
import { resolveParams, trainableOfKind } from '../../algorithms/index.js';
import type { FittedRecommender, Usage } from '../tasks/usage.js';
import type { Workshop } from '../workshop.js';
import type { Mix } from './mixing.js';
import type { Portfolio, Recipe } from './portfolio.js';

/** What validation decided. */
export interface BlendChoice {
  portfolio: Portfolio;
  mix: Mix;
  repeat: boolean;
}

export async function fitMember(usage: Usage, recipe: Recipe, workshop: Workshop): Promise<FittedMember> {
  const { algorithm: name, halfLife } = recipe;
  if (name === OWN_ITEMS) {
    const weights = usage.weights(halfLife);
    const habits = usage.counts().map((count, pair) => count * (weights?.[pair] ?? 1));
    return { algorithm: name, state: { habits } };
  }
  const algorithm = trainableOfKind(name, 'recommendation');
  const data = usage.weighted(halfLife);
  workshop.announce(`fitting ${name}`, 0);
  const { state } = await workshop.fit((context) =>
    algorithm.fit(data, resolveParams(algorithm, recipe.params), context),
  );
  return { algorithm: name, state };
}

/** Each item's popularity, as a share of the most popular one's. */
export function popularityOf(usage: Usage, halfLife?: number): Float32Array {
  const shares = usage.shares(halfLife);
  const most = shares.reduce((largest, share) => Math.max(largest, share), 0) || 1;
  return shares.map((share) => share / most);
}

export async function fitBlend(
  usage: Usage,
  { portfolio, mix, repeat }: BlendChoice,
  workshop: Workshop,
): Promise<FittedRecommender> {
  const { recipes, trends, popularities } = portfolio;
  const members = [];
  for (const { recipe, trend, weight } of mix.parts)
    members.push({
      ...(await fitMember(usage, recipes[recipe], workshop)),
      weight,
      boosts: usage.boosts(trends[trend]),
    });
  const offsets = popularityOf(usage, popularities[mix.popularity.kind]).map(
    (share) => mix.popularity.weight * share,
  );
  const { halfLife } = recipes[mix.parts[0].recipe];
  return usage.complete(blend.name, writeBlend(members, offsets), { repeat, halfLife });
}
