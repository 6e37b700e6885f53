import { finishSums } from '../blocks.js';
import type { SupervisedLoader } from '../contract.js';
import { marginCount, marginsToProbabilities } from '../probability.js';
import { memberSums } from './blocks.js';
import { explainEnsemble } from './explain.js';
import { loadMember, readMembers } from './members.js';

function finish(out: Float64Array, classes: number, floor: number): void {
  if (classes > 0) marginsToProbabilities(out, marginCount(classes));
  else out[0] = Math.max(floor, out[0]);
}

/**
 * The weighted mean of several models' values, or of their margins, so that it is monotone wherever they all are.
 * `training/auto` chooses and fits the members.
 */
export const ensemble: SupervisedLoader = {
  kind: 'supervised',
  name: 'ensemble',
  isSlowToExplain: true,

  load(state, layout, classes) {
    const { members, floor } = readMembers(state, layout);
    const scorers = members.map((member) => loadMember(member, layout, classes));
    const margins = marginCount(classes);
    const own = new Float64Array(margins);
    return (row, out) => {
      for (let output = 0; output < margins; output++) out[output] = 0;
      for (let member = 0; member < scorers.length; member++) {
        scorers[member](row, own);
        for (let output = 0; output < margins; output++) out[output] += members[member].weight * own[output];
      }
      finish(out, classes, floor);
    };
  },

  loadBlocks(state, layout, classes, memory) {
    const { members, floor } = readMembers(state, layout);
    const sums = memberSums(members, layout, classes, memory);
    return finishSums(sums, classes || 1, (out) => finish(out, classes, floor));
  },

  explain: explainEnsemble,
};
