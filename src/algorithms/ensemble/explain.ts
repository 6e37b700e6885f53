import { sum } from '../../numeric/arrays.js';
import type { Explainer, Layout } from '../contract.js';
import { marginCount } from '../probability.js';
import type { State } from '../state.js';
import {
  algorithmOf,
  applyLink,
  layoutFor,
  marginOf,
  readMembers,
  viewerOf,
  type Member,
} from './members.js';

// A member explains its output on its own scale. Where the ensemble bends that output, as by a link or a floor, the
// contributions are all multiplied by the slope of the chord from the base to the row, so that they still add up.

type Bend = (output: number) => number;

const chordSlope = (bend: Bend, base: number, change: number): number =>
  change === 0 ? 0 : (bend(base + change) - bend(base)) / change;

function explainMember(member: Member, layout: Layout, classes: number) {
  const explainer = algorithmOf(member).explain(member.state, layoutFor(member, layout), classes);
  const view = viewerOf(member);
  const [mix, own] = [new Float64Array(marginCount(classes)), new Float64Array(member.features.length)];
  const bend: Bend =
    classes === 0
      ? (output) => applyLink(member.link, output)
      : explainer.scale === 'probability'
        ? (probability) => marginOf(member, classes, Math.max(0, Math.min(1, probability)))
        : (margin) => margin;
  return {
    bases: explainer.bases.map((base) => member.weight * bend(base)),
    attribute(row: Float64Array, output: number, out: Float64Array): void {
      mix.fill(0);
      mix[output] = 1;
      explainer.attribute(view(row), mix, own.fill(0));
      const slope = member.weight * chordSlope(bend, explainer.bases[output], sum(own));
      member.features.forEach((feature, place) => (out[feature] += slope * own[place]));
    },
  };
}

export function explainEnsemble(state: State, layout: Layout, classes: number): Explainer {
  const { members, floor } = readMembers(state, layout);
  const explainers = members.map((member) => explainMember(member, layout, classes));
  const bases = Float64Array.from({ length: marginCount(classes) }, (_, output) =>
    sum(explainers.map((own) => own.bases[output])),
  );
  const floored: Bend = (value) => Math.max(floor, value);
  const parts = new Float64Array(layout.length);
  return {
    scale: 'margin',
    bases: bases.map(floored),
    attribute(row, mix, out) {
      mix.forEach((share, output) => {
        if (share === 0) return;
        parts.fill(0);
        for (const explainer of explainers) explainer.attribute(row, output, parts);
        const slope = share * chordSlope(floored, bases[output], sum(parts));
        parts.forEach((part, feature) => (out[feature] += slope * part));
      });
    },
  };
}
