import { OWN_ITEMS } from '../../algorithms/blend/own-items.js';
import { mean } from '../../numeric/arrays.js';
import { LIST_LENGTH, measureHits } from '../evaluation/ranking.js';
import type { Portfolio } from './portfolio.js';
import type { Shortlist } from './shortlists.js';

// A blend starts from default weights, and changes one thing at a time. A change is kept only if its gain over the
// validation users exceeds its standard error, so a small validation set leaves the defaults as they are.

/** One algorithm's place in a blend. `recipe` and `trend` are places in the portfolio's lists. */
export interface Part {
  recipe: number;
  trend: number;
  weight: number;
}

export interface Mix {
  parts: Part[];
  popularity: { kind: number; weight: number };
}

/** Whether a list may hold a user's own items, and whether having one again counts as a hit. */
export interface Rules {
  offersOwn: boolean;
  countsOwn: boolean;
}

const START_WEIGHTS: Record<string, number> = { ease: 0.5, 'item-knn': 0.2, als: 0.3, [OWN_ITEMS]: 3 };
/** On later rows, what is popular lately is hard to beat, so the personal members must earn their weight. */
const TIMED_POPULARITY = 4;
const WEIGHT_FACTORS = [0, 1 / 16, 1 / 4, 1 / 2, 2, 4];
const FRESH_WEIGHTS = [0.1, 0.3, 1, 3];
const MOST_SWEEPS = 4;
/** With so many users, a gain must be two standard errors: the best of many changes looks good by luck alone. */
const FEW_USERS = 50;
/** A member is dropped if it surely adds less than this share of the score. */
const LEAST_CONTRIBUTION = 0.01;

/** The mean difference, less a margin for chance. */
export function sureGain(scores: Float64Array, reference: Float64Array): number {
  const users = scores.length;
  if (users < 2) return -Infinity;
  const gains = scores.map((score, user) => score - reference[user]);
  const gain = mean(gains);
  const error = Math.sqrt(mean(gains.map((own) => (own - gain) ** 2)) / (users - 1));
  return gain - error * (1 + FEW_USERS / users);
}

export class Mixer {
  private readonly totals: Float32Array;

  constructor(
    private readonly portfolio: Portfolio,
    private readonly shortlists: readonly Shortlist[],
    private readonly metric: string,
  ) {
    this.totals = new Float32Array(shortlists.reduce((most, { isOwn }) => Math.max(most, isOwn.length), 0));
  }

  /** The metric for each user who likes an item that counts. */
  measure(
    { parts, popularity }: Mix,
    { offersOwn, countsOwn }: Rules,
    lists = this.shortlists,
  ): Float64Array {
    const { recipes, trends } = this.portfolio;
    const terms = [
      ...parts.map(({ recipe, trend, weight }) => ({ column: recipe * trends.length + trend, weight })),
      { column: recipes.length * trends.length + popularity.kind, weight: popularity.weight },
    ].filter(({ weight }) => weight > 0);
    const { totals } = this;
    const judged = lists.filter(({ likedNew }) => countsOwn || likedNew > 0);
    return Float64Array.from(judged, ({ scores, isOwn, isLiked, liked, likedNew }) => {
      const { length } = isOwn;
      for (let place = 0; place < length; place++) totals[place] = isOwn[place] && !offersOwn ? -Infinity : 0;
      for (const { column, weight } of terms)
        for (let place = 0; place < length; place++)
          totals[place] += weight * scores[column * length + place];
      return measureHits(this.metric, placesOfHits(totals, isLiked), countsOwn ? liked : likedNew);
    });
  }

  choose(repeat: boolean): Mix {
    const rules = { offersOwn: repeat, countsOwn: repeat };
    let mix = this.start(repeat);
    let scores = this.measure(mix, rules);
    const takeBest = (rivals: Mix[], isEnough: (gain: number) => boolean): boolean => {
      const tried = rivals
        .filter((rival) => this.isUsable(rival))
        .map((rival) => {
          const own = this.measure(rival, rules);
          return { rival, own, gain: sureGain(own, scores) };
        });
      const best = tried.sort((a, b) => b.gain - a.gain).at(0);
      if (!best || !isEnough(best.gain)) return false;
      [mix, scores] = [best.rival, best.own];
      return true;
    };

    const changes = this.changes(mix.parts.length);
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      const taken = changes.filter((change) => takeBest(change(mix), (gain) => gain > 0));
      if (taken.length === 0) break;
    }
    // Each member costs time in training and in serving.
    const leastScore = (1 - LEAST_CONTRIBUTION) * mean(scores);
    for (let isDropping = true; isDropping;) {
      const smaller = mix.parts.flatMap(({ weight }, place) =>
        weight > 0 ? withPart(mix, place, { weight: 0 }) : [],
      );
      isDropping = takeBest(smaller, (gain) => mean(scores) + gain > leastScore);
    }
    return normalised(mix);
  }

  private start(repeat: boolean): Mix {
    const { recipes, trends } = this.portfolio;
    const isTimed = trends.length > 1;
    const parts = Object.entries(START_WEIGHTS)
      .filter(([name]) => repeat || name !== OWN_ITEMS)
      .map(([name, weight]) => ({
        recipe: recipes.findIndex(({ algorithm }) => algorithm === name),
        // A habit follows fashion less than a discovery does.
        trend: name === OWN_ITEMS && isTimed ? 1 : 0,
        weight,
      }));
    const popularity = isTimed ? (repeat ? TIMED_POPULARITY / 8 : TIMED_POPULARITY) : 0;
    return { parts, popularity: { kind: 0, weight: popularity } };
  }

  /** Each gives the mixes that differ from one in a single respect. */
  private changes(parts: number): ((mix: Mix) => Mix[])[] {
    const { recipes, trends, popularities } = this.portfolio;
    const otherWeights = (weight: number): number[] =>
      weight > 0 ? WEIGHT_FACTORS.map((factor) => factor * weight) : FRESH_WEIGHTS;
    const ofPart = (place: number) => [
      (mix: Mix) => {
        const { algorithm } = recipes[mix.parts[place].recipe];
        return recipes.flatMap((other, recipe) =>
          other.algorithm === algorithm ? withPart(mix, place, { recipe }) : [],
        );
      },
      (mix: Mix) => otherWeights(mix.parts[place].weight).map((weight) => withPart(mix, place, { weight })),
      (mix: Mix) => trends.map((_, trend) => withPart(mix, place, { trend })),
    ];
    return [
      (mix) =>
        otherWeights(mix.popularity.weight).map((weight) => ({
          ...mix,
          popularity: { ...mix.popularity, weight },
        })),
      (mix) => trends.map((_, trend) => ({ ...mix, parts: mix.parts.map((part) => ({ ...part, trend })) })),
      (mix) => popularities.map((_, kind) => ({ ...mix, popularity: { ...mix.popularity, kind } })),
      ...Array.from({ length: parts }, (_, place) => ofPart(place)).flat(),
    ];
  }

  /** Reasons for a list's entries come from links between items, so a member that has them must stay. */
  private isUsable({ parts }: Mix): boolean {
    return parts.some(
      ({ recipe, weight }) =>
        weight > 0 && ['ease', 'item-knn'].includes(this.portfolio.recipes[recipe].algorithm),
    );
  }
}

function withPart(mix: Mix, place: number, change: Partial<Part>): Mix {
  return { ...mix, parts: mix.parts.with(place, { ...mix.parts[place], ...change }) };
}

/** The weights add up to 1, the heaviest part comes first, and those without weight are gone. */
function normalised({ parts, popularity }: Mix): Mix {
  const total = parts.reduce((sum, { weight }) => sum + weight, popularity.weight);
  return {
    parts: parts
      .filter(({ weight }) => weight > 0)
      .map((part) => ({ ...part, weight: part.weight / total }))
      .sort((a, b) => b.weight - a.weight),
    popularity: { ...popularity, weight: popularity.weight / total },
  };
}

/** The places in the top 10 that the liked items take. Earlier items win ties. */
function placesOfHits(totals: Float32Array, isLiked: Uint8Array): number[] {
  const places: number[] = [];
  for (let item = 0; item < isLiked.length; item++) {
    const score = totals[item];
    if (!isLiked[item] || score === -Infinity) continue;
    let above = 0;
    for (let other = 0; other < isLiked.length && above < LIST_LENGTH; other++)
      if (totals[other] > score || (totals[other] === score && other < item)) above++;
    if (above < LIST_LENGTH) places.push(above);
  }
  return places;
}
