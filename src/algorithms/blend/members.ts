import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import { als } from '../als/index.js';
import { ease } from '../ease/index.js';
import { itemKnn } from '../item-knn/index.js';
import { ensureIntact, readArray, type State } from '../state.js';
import { loadOwnItems, OWN_ITEMS, type MemberRanker } from './own-items.js';

export interface Size {
  users: number;
  items: number;
}

/** An artifact names a member's algorithm by its place here, so add only at the end. */
const MEMBER_ALGORITHMS = [ease, itemKnn, als, { name: OWN_ITEMS, load: loadOwnItems }];

const MOST_MEMBERS = 16;
const SETTINGS = 2;

export interface FittedMember {
  algorithm: string;
  state: State;
}

export interface Member extends FittedMember {
  weight: number;
  boosts?: Float32Array;
}

/** Each member's arrays go under its own prefix. `offsets` is each item's part of the score that is the same for all. */
export function writeBlend(members: readonly Member[], offsets: Float32Array): State {
  const state: State = {
    members: Float64Array.from(
      members.flatMap(({ algorithm, weight }) => [
        MEMBER_ALGORITHMS.findIndex(({ name }) => name === algorithm),
        weight,
      ]),
    ),
    offsets,
  };
  members.forEach(({ boosts, state: own }, index) => {
    if (boosts) state[`${index}.boosts`] = boosts;
    for (const [name, array] of Object.entries(own)) state[`${index}.state.${name}`] = array;
  });
  return state;
}

export function readMembers(state: State, { items }: Size): Member[] {
  const settings = readArray(state, 'members', Float64Array);
  const count = settings.length / SETTINGS;
  ensureIntact(
    Number.isInteger(count) && count > 0 && count <= MOST_MEMBERS,
    'the list of members is inconsistent',
  );
  return Array.from({ length: count }, (_, index): Member => {
    const [place, weight] = settings.subarray(index * SETTINGS);
    ensureIntact(place in MEMBER_ALGORITHMS && weight > 0 && weight <= 1, 'a member is inconsistent');
    const [boostsName, prefix] = [`${index}.boosts`, `${index}.state.`];
    const own = Object.entries(state).filter(([name]) => name.startsWith(prefix));
    return {
      algorithm: MEMBER_ALGORITHMS[place].name,
      weight,
      boosts: boostsName in state ? readArray(state, boostsName, Float32Array, items) : undefined,
      state: Object.fromEntries(own.map(([name, array]) => [name.slice(prefix.length), array])),
    };
  });
}

/** `seen` holds the arrays of who has what, which members share. */
export function loadMember(
  { algorithm, state }: FittedMember,
  { size, seen }: { size: Size; seen: State },
  memory: Lease,
  kernels: Kernels,
): MemberRanker {
  const loader = MEMBER_ALGORITHMS[MEMBER_ALGORITHMS.findIndex(({ name }) => name === algorithm)];
  return loader.load({ ...seen, ...state }, size, memory, kernels);
}
