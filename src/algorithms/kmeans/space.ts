import { slotOffsets } from '../columns.js';
import type { Layout } from '../contract.js';
import { readArray, type State } from '../state.js';

/** Where a model measures its distances. */
export interface Space {
  point: Float64Array;
  /** Writes an encoded row into `point`. */
  expand: (row: Float64Array) => void;
}

/** Each category is 0/1 columns. */
export function pointExpander(layout: Layout): Space {
  const offsets = slotOffsets(layout);
  const point = new Float64Array(offsets[layout.length]);
  const expand = (row: Float64Array): void => {
    for (let feature = 0; feature < layout.length; feature++) {
      const slot = offsets[feature];
      if (layout[feature] === 0) point[slot] = row[feature];
      else point.fill(0, slot, offsets[feature + 1])[slot + row[feature]] = 1;
    }
  };
  return { point, expand };
}

/** A point of zeros has no direction, and becomes NaN. */
export function toUnitLength(point: Float64Array): void {
  const largest = point.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const length = largest * Math.sqrt(point.reduce((total, value) => total + (value / largest) ** 2, 0));
  for (let slot = 0; slot < point.length; slot++) point[slot] /= length;
}

export const readIndicators = (state: State, slots: number): Float64Array | undefined =>
  state.indicators && readArray(state, 'indicators', Float64Array, 2 * slots);

/**
 * An imported model may have `indicators`, the two values that each slot of a category takes in place of 0 and 1; and
 * `cosine`, which puts points on the unit sphere, where the squared distance is 2 · (1 − cosine).
 */
export function readSpace(state: State, layout: Layout): Space {
  const { point, expand } = pointExpander(layout);
  const indicators = readIndicators(state, point.length);
  const isCosine = state.cosine !== undefined && readArray(state, 'cosine', Int32Array, 1)[0] === 1;
  if (!indicators && !isCosine) return { point, expand };
  const offsets = slotOffsets(layout);
  return {
    point,
    expand(row) {
      expand(row);
      for (let feature = 0; indicators && feature < layout.length; feature++) {
        if (layout[feature] === 0) continue;
        for (let slot = offsets[feature]; slot < offsets[feature + 1]; slot++)
          point[slot] = indicators[2 * slot + point[slot]];
      }
      if (isCosine) toUnitLength(point);
    },
  };
}

/** The centres with each category as the share of each code. The first code that adds no distance gets the rest. */
export function asShares(centres: Float64Array, state: State, layout: Layout): Float64Array {
  const offsets = slotOffsets(layout);
  const width = offsets[layout.length];
  const indicators = readIndicators(state, width);
  if (!indicators) return centres;
  const shares = centres.slice();
  for (let first = 0; first < shares.length; first += width) {
    for (const [feature, codes] of layout.entries()) {
      let [rest, unmeasured] = [1, -1];
      for (let slot = offsets[feature]; slot < offsets[feature] + codes; slot++) {
        const [off, on] = indicators.subarray(2 * slot);
        if (on === off && unmeasured < 0) unmeasured = slot;
        rest -= shares[first + slot] = on === off ? 0 : (centres[first + slot] - off) / (on - off);
      }
      if (unmeasured >= 0) shares[first + unmeasured] = Math.max(0, rest);
    }
  }
  return shares;
}
