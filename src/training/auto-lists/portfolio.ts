import { defaultPenalty } from '../../algorithms/ease/index.js';
import type { Params } from '../../algorithms/index.js';
import type { TrainSpec } from '../../contract/spec.js';
import { DEFAULT_HALF_LIFE, RECENT_HALF_LIFE, type Trend } from '../tasks/recency.js';

export type Effort = NonNullable<TrainSpec['effort']>;

/** One model to fit. */
export interface Recipe {
  algorithm: string;
  params: Params;
  /** With times: how fast old rows fade. */
  halfLife?: number;
}

/** What `auto` may choose among. In each list, and among an algorithm's recipes, the default comes first. */
export interface Portfolio {
  recipes: Recipe[];
  trends: (Trend | undefined)[];
  /** For each way to count popularity, its half-life. */
  popularities: (number | undefined)[];
}

export interface TableFacts {
  pairs: number;
  items: number;
  isTimed: boolean;
}

const SHORT_HALF_LIFE = 0.15;
const LONG_HALF_LIFE = 4;

const TRENDS = [
  { halfLife: RECENT_HALF_LIFE, power: 1 },
  { halfLife: RECENT_HALF_LIFE, power: 0.3 },
  { halfLife: RECENT_HALF_LIFE, power: 0.7 },
  { halfLife: RECENT_HALF_LIFE, power: 1.4 },
  { halfLife: 4 * RECENT_HALF_LIFE, power: 1 },
  undefined,
];

export function portfolioOf(effort: Effort, { pairs, items, isTimed }: TableFacts): Portfolio {
  const halfLife = isTimed ? DEFAULT_HALF_LIFE : undefined;
  const recipe = (algorithm: string, params: Params = {}): Recipe => ({ algorithm, params, halfLife });
  const als = (params?: Params): Recipe => recipe('als', params);
  const ease = (penalty: number): Recipe =>
    recipe('ease', { regParam: Math.ceil(penalty * defaultPenalty(pairs)) });
  const rank = (factors: number): number => Math.max(2, Math.min(factors, Math.ceil(items / 6)));

  const quick = [recipe('ease'), recipe('item-knn'), als()];
  const standard = isTimed
    ? [
        { ...recipe('ease'), halfLife: SHORT_HALF_LIFE },
        { ...ease(2), halfLife: LONG_HALF_LIFE },
        { ...recipe('item-knn'), halfLife: SHORT_HALF_LIFE },
      ]
    : [ease(0.3), ease(3), recipe('item-knn', { asymmetry: 0.75 }), als({ rank: rank(12) })];
  const best = [
    ...(isTimed
      ? [ease(0.3), ease(3), recipe('item-knn', { asymmetry: 0.75 }), als({ rank: rank(12) })]
      : [ease(0.1), ease(10)]),
    recipe('item-knn', { neighbors: 30 }),
    recipe('item-knn', { asymmetry: 0.3, shrinkage: 50 }),
    als({ rank: rank(64) }),
    als({ regParam: 0.02 }),
  ];
  return {
    recipes: [...quick, ...(effort === 'quick' ? [] : standard), ...(effort === 'best' ? best : [])],
    trends: isTimed ? TRENDS : [undefined],
    popularities: isTimed ? [RECENT_HALF_LIFE, 0.01, 4 * RECENT_HALF_LIFE, undefined] : [undefined],
  };
}
