import { topScores } from '../../algorithms/kept-lists.js';
import { loadMember, type FittedMember, type Size } from '../../algorithms/blend/members.js';
import { OWN_ITEMS } from '../../algorithms/blend/own-items.js';
import { boostAndMeasure } from '../../algorithms/blend/scaling.js';
import { cutShards, defineStep, type ShardRunner } from '../../algorithms/shards.js';
import { scoringArena } from '../../kernels/arena.js';

/** A blend's top 10 is almost always among its members' first so many. */
const DEPTH = 25;
const LEAST_USERS = 200;
const MOST_SHARDS = 8;

/** One validation user's few items that some member ranks high. Trying a blend on them is a short sum. */
export interface Shortlist {
  /** For each column in turn, its scaled score for each item. */
  scores: Float32Array;
  isOwn: Uint8Array;
  isLiked: Uint8Array;
  /** How many items the user likes in the validation rows: all, and those that are new to them. */
  liked: number;
  likedNew: number;
}

/** The columns are each member under each of the boosts, and then the popularities. */
export interface Contestants {
  size: Size;
  seen: { seenStarts: Int32Array; seenItems: Int32Array };
  members: FittedMember[];
  boosts: (Float32Array | undefined)[];
  popularities: Float32Array[];
  mayRepeat: boolean;
}

interface Input extends Contestants {
  users: { user: number; liked: number[] }[];
}

function shortlistOf(
  columns: Float32Array[],
  own: Int32Array,
  liked: Set<number>,
  mayRepeat: boolean,
): Shortlist {
  const passed = new Uint8Array(columns[0].length);
  const chosen = new Set<number>();
  for (const item of own) passed[item] = 1;
  for (const column of columns) {
    for (const item of topScores(column, DEPTH, passed)) chosen.add(item);
    if (!mayRepeat) continue;
    const ofOwn = Float32Array.from(own, (item) => column[item]);
    for (const entry of topScores(ofOwn, DEPTH, new Uint8Array(own.length))) chosen.add(own[entry]);
  }
  const items = Int32Array.from(chosen).sort();
  const scores = new Float32Array(columns.length * items.length);
  columns.forEach((column, index) => {
    for (let place = 0; place < items.length; place++)
      scores[index * items.length + place] = column[items[place]];
  });
  return {
    scores,
    isOwn: Uint8Array.from(items, (item) => passed[item]),
    isLiked: Uint8Array.from(items, (item) => Number(liked.has(item))),
    liked: liked.size,
    likedNew: [...liked].filter((item) => !passed[item]).length,
  };
}

const shortlistStep = defineStep('auto-lists/shortlists', (input: Input, { start, end }): Shortlist[] => {
  const { size, seen, members, boosts, popularities, mayRepeat } = input;
  const memory = scoringArena().lease();
  try {
    const rankers = members.map((member) => loadMember(member, input, memory, scoringArena().kernels));
    const columns = members.map(() => boosts.map(() => new Float32Array(size.items)));
    const raw = new Float32Array(size.items);
    return input.users.slice(start, end).map(({ user, liked }) => {
      const own = seen.seenItems.subarray(seen.seenStarts[user], seen.seenStarts[user + 1]);
      rankers.forEach((ranker, member) => {
        ranker.addScores(user, 1, raw.fill(0));
        columns[member].forEach((column, trend) => {
          column.set(raw);
          const factor = boostAndMeasure(
            column,
            boosts[trend],
            members[member].algorithm === OWN_ITEMS ? [] : own,
          );
          for (let item = 0; item < column.length; item++) column[item] *= factor;
        });
      });
      return shortlistOf([...columns.flat(), ...popularities], own, new Set(liked), mayRepeat);
    });
  } finally {
    memory.release();
  }
});

export async function drawShortlists(runner: ShardRunner, input: Input): Promise<Shortlist[]> {
  if (input.users.length === 0) return [];
  return (
    await runner.map(shortlistStep, input, cutShards(input.users.length, LEAST_USERS, MOST_SHARDS))
  ).flat();
}
