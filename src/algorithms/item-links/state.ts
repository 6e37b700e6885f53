import type { SparseRows } from '../contract.js';
import { writeLikingScale, type LikingScale } from '../likings.js';
import { ensureIntact, readArray, type State } from '../state.js';
import type { LinkRows } from './neighbours.js';

/** Gathers the parts into one row for each item, and turns ranks back into items. */
function joinLinks(parts: readonly LinkRows[], items: Int32Array): SparseRows {
  const starts = new Int32Array(items.length + 1);
  for (const part of parts) {
    for (let row = 0; row + 1 < part.starts.length; row++)
      starts[items[part.first + row] + 1] += part.starts[row + 1] - part.starts[row];
  }
  for (let item = 0; item < items.length; item++) starts[item + 1] += starts[item];
  const next = starts.slice();
  const [partners, values] = [new Int32Array(starts[items.length]), new Float32Array(starts[items.length])];
  for (const part of parts) {
    for (let row = 0, entry = 0; entry < part.partners.length; entry++) {
      while (entry === part.starts[row + 1]) row++;
      const place = next[items[part.first + row]]++;
      partners[place] = items[part.partners[entry]];
      values[place] = part.values[entry];
    }
  }
  return { starts, partners, values };
}

const writeRows = (name: string, { starts, partners, values }: SparseRows): State => ({
  [`${name}Starts`]: starts,
  [`${name}Items`]: partners,
  [`${name}Weights`]: values,
});

export function writeLinks(
  scale: LikingScale,
  profiles: SparseRows,
  parts: readonly LinkRows[],
  items: Int32Array,
): State {
  return {
    ...writeLikingScale(scale),
    ...writeRows('profile', profiles),
    ...writeRows('link', joinLinks(parts, items)),
  };
}

export function readRows(state: State, name: 'profile' | 'link', rows: number, items: number): SparseRows {
  const starts = readArray(state, `${name}Starts`, Int32Array, rows + 1);
  ensureIntact(
    starts.every((start, row) => (row === 0 ? start === 0 : start >= starts[row - 1])),
    `${name}Starts falls`,
  );
  const partners = readArray(state, `${name}Items`, Int32Array, starts[rows]);
  let isKnown = true;
  for (let entry = 0; entry < partners.length; entry++)
    isKnown &&= partners[entry] >= 0 && partners[entry] < items;
  ensureIntact(isKnown, `${name}Items names no item`);
  return { starts, partners, values: readArray(state, `${name}Weights`, Float32Array, starts[rows]) };
}
