import type { Lease } from '../../kernels/arena.js';
import { BLOCK_ROWS } from '../../kernels/scoring.js';
import { loadBlocks, type Sums } from '../blocks.js';
import type { BlockScorer, Columns, Layout } from '../contract.js';
import { marginCount } from '../probability.js';
import { algorithmOf, layoutFor, marginWriter, type Member } from './members.js';

/** The column itself if it has no gap, and else a copy with `fill` in each. */
function filled(column: Float64Array, fill: number): Float64Array {
  let copy = column;
  for (let row = 0; row < column.length; row++) {
    if (column[row] === column[row]) continue;
    if (copy === column) copy = column.slice();
    copy[row] = fill;
  }
  return copy;
}

/** As `loadMember`, for blocks of the ensemble's rows. */
export function loadMemberBlocks(
  member: Omit<Member, 'weight'>,
  layout: Layout,
  classes: number,
  memory: Lease,
): BlockScorer {
  const { state, features, fills } = member;
  const scorer = loadBlocks(algorithmOf(member), state, layoutFor(member, layout), classes, memory);
  const [width, margins, writeMargins] = [classes || 1, marginCount(classes), marginWriter(member, classes)];
  const scores = new Float64Array(BLOCK_ROWS * width);
  const places = [...features.keys()];
  const view = (columns: Columns, place: number): Float64Array =>
    fills ? filled(columns[features[place]], fills[place]) : columns[features[place]];
  let [own, count]: [Columns, number] = [[], 0];
  const write = (out: Float64Array): void => {
    for (let row = 0; row < count; row++) writeMargins(scores, row * width, out, row * margins);
  };
  return {
    score(columns, rows, out) {
      [own, count] = [places.map((place) => view(columns, place)), rows];
      scorer.score(own, rows, scores);
      write(out);
    },
    rescore(changed, columns, out) {
      const ownChanged = places.filter((place) => changed.includes(features[place]));
      const revised = own.slice();
      for (const place of ownChanged) revised[place] = view(columns, place);
      scorer.rescore(ownChanged, revised, scores);
      write(out);
    },
  };
}

/** Σ weight · margin, in the order of the members. */
export function memberSums(members: Member[], layout: Layout, classes: number, memory: Lease): Sums {
  const scorers = members.map((member) => loadMemberBlocks(member, layout, classes, memory));
  const outputs = marginCount(classes);
  const [own, totals] = [0, 1].map(() => new Float64Array(outputs * BLOCK_ROWS));
  let count = 0;
  const addUp = (score: (scorer: BlockScorer) => void): Float64Array => {
    totals.fill(0);
    members.forEach(({ weight }, member) => {
      score(scorers[member]);
      for (let output = 0; output < outputs; output++)
        for (let row = 0; row < count; row++)
          totals[output * BLOCK_ROWS + row] += weight * own[row * outputs + output];
    });
    return totals;
  };
  return {
    outputs,
    sum: (columns, rows) => addUp((scorer) => scorer.score(columns, (count = rows), own)),
    revise: (changed, columns) => addUp((scorer) => scorer.rescore(changed, columns, own)),
  };
}
