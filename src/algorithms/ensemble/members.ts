import type { Layout, Scorer, SupervisedLoader } from '../contract.js';
import { gradientBoosting } from '../gradient-boosting/index.js';
import { linearRegression } from '../linear-regression/index.js';
import { logisticRegression } from '../logistic-regression/index.js';
import { mlp } from '../mlp/index.js';
import { randomForest } from '../random-forest/index.js';
import { ensureIntact, readArray, type State } from '../state.js';

/** An artifact names a member's algorithm by its place here, so add only at the end. */
const MEMBER_ALGORITHMS: readonly SupervisedLoader[] = [
  gradientBoosting,
  randomForest,
  linearRegression,
  logisticRegression,
  mlp,
];

const MOST_MEMBERS = 64;
/** Added to a forest's probabilities, which can be exactly 0, before their logarithm is taken. */
const FOREST_SMOOTHING = 0.005;
const LEAST_PROBABILITY = 1e-300;

/** From what a regression member gives to the target's units: factor · exp(x) − shift if `isLog`, after x is kept in bounds. */
export interface Link {
  isLog: boolean;
  factor: number;
  shift: number;
  least: number;
  most: number;
}

export const IDENTITY: Link = {
  isLog: false,
  factor: 1,
  shift: 0,
  least: -Number.MAX_VALUE,
  most: Number.MAX_VALUE,
};

export function applyLink({ isLog, factor, shift, least, most }: Link, output: number): number {
  const bounded = Math.max(least, Math.min(most, output));
  return isLog ? factor * Math.exp(bounded) - shift : bounded;
}

export interface Member {
  algorithm: string;
  weight: number;
  link: Link;
  /** Which of the ensemble's features it reads. */
  features: Int32Array;
  /** For an algorithm that takes no missing values: what stands in for each feature's. */
  fills?: Float64Array;
  state: State;
}

export const algorithmOf = ({ algorithm }: Pick<Member, 'algorithm'>): SupervisedLoader =>
  MEMBER_ALGORITHMS.find(({ name }) => name === algorithm) as SupervisedLoader;

export const layoutFor = ({ features }: Pick<Member, 'features'>, layout: Layout): Layout =>
  Array.from(features, (feature) => layout[feature]);

const SETTINGS = 7;

/** Each member's arrays go under its own prefix. `floor` is the least value that a regression may give. */
export function writeMembers(members: readonly Member[], floor?: number): State {
  const state: State = {
    members: Float64Array.from(
      members.flatMap((member) => {
        const { isLog, factor, shift, least, most } = member.link;
        return [
          MEMBER_ALGORITHMS.indexOf(algorithmOf(member)),
          member.weight,
          Number(isLog),
          factor,
          shift,
          least,
          most,
        ];
      }),
    ),
    floor: Float64Array.of(floor ?? -Number.MAX_VALUE),
  };
  members.forEach(({ features, fills, state: own }, index) => {
    state[`${index}.features`] = features;
    if (fills) state[`${index}.fills`] = fills;
    for (const [name, array] of Object.entries(own)) state[`${index}.state.${name}`] = array;
  });
  return state;
}

export function readMembers(state: State, layout: Layout): { members: Member[]; floor: number } {
  const settings = readArray(state, 'members', Float64Array);
  const count = settings.length / SETTINGS;
  ensureIntact(
    Number.isInteger(count) && count > 0 && count <= MOST_MEMBERS,
    'the list of members is inconsistent',
  );
  const members = Array.from({ length: count }, (_, index): Member => {
    const [place, weight, isLog, factor, shift, least, most] = settings.subarray(index * SETTINGS);
    const features = readArray(state, `${index}.features`, Int32Array);
    ensureIntact(
      place in MEMBER_ALGORITHMS && features.every((feature) => feature >= 0 && feature < layout.length),
      'a member is inconsistent',
    );
    const [fillsName, prefix] = [`${index}.fills`, `${index}.state.`];
    const own = Object.entries(state).filter(([name]) => name.startsWith(prefix));
    return {
      algorithm: MEMBER_ALGORITHMS[place].name,
      weight,
      link: { isLog: isLog === 1, factor, shift, least, most },
      features,
      fills: fillsName in state ? readArray(state, fillsName, Float64Array, features.length) : undefined,
      state: Object.fromEntries(own.map(([name, array]) => [name.slice(prefix.length), array])),
    };
  });
  return { members, floor: readArray(state, 'floor', Float64Array, 1)[0] };
}

/** Gives the member's own features of an ensemble's row. The array is reused from one row to the next. */
export function viewerOf({
  features,
  fills,
}: Pick<Member, 'features' | 'fills'>): (row: Float64Array) => Float64Array {
  const own = new Float64Array(features.length);
  return (row) => {
    for (let place = 0; place < own.length; place++) {
      const value = row[features[place]];
      own[place] = fills && value !== value ? fills[place] : value;
    }
    return own;
  };
}

const smoothingOf = (member: Pick<Member, 'algorithm'>): number =>
  algorithmOf(member) === randomForest ? FOREST_SMOOTHING : LEAST_PROBABILITY;

/** The margin of one class, or the log-odds of the second of two, from a probability. */
export function marginOf(member: Pick<Member, 'algorithm'>, classes: number, probability: number): number {
  const smoothing = smoothingOf(member);
  return Math.log((probability + smoothing) / (classes === 2 ? 1 - probability + smoothing : 1));
}

/** Turns a row's scores into what members are averaged on: the value in the target's units, or the classes' margins. */
export function marginWriter(member: Pick<Member, 'algorithm' | 'link'>, classes: number) {
  const smoothing = smoothingOf(member);
  return (scores: Float64Array, from: number, out: Float64Array, to: number): void => {
    if (classes === 0) out[to] = applyLink(member.link, scores[from]);
    else if (classes === 2)
      out[to] = Math.log(scores[from + 1] + smoothing) - Math.log(scores[from] + smoothing);
    else
      for (let label = 0; label < classes; label++)
        out[to + label] = Math.log(scores[from + label] + smoothing);
  };
}

/** Writes what members are averaged on. */
export function loadMember(member: Omit<Member, 'weight'>, layout: Layout, classes: number): Scorer {
  const score = algorithmOf(member).load(member.state, layoutFor(member, layout), classes);
  const view = viewerOf(member);
  const own = new Float64Array(Math.max(1, classes));
  const writeMargins = marginWriter(member, classes);
  return (row, out) => {
    score(view(row), own);
    writeMargins(own, 0, out, 0);
  };
}
