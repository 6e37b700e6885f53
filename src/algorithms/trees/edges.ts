import { countBelow } from '../../numeric/arrays.js';

/** The share of edges spread evenly over the range, so that a long tail is not one bin. */
const EVEN_SHARE = 0.2;
/** Enough that a cell seldom holds two edges, unless the values are very skewed. */
const GRID_CELLS = 2048;

/** The first place from `start` on whose value differs from the one before it, or the length. */
function nextStep(sorted: Float64Array, start: number): number {
  let place = start;
  while (place < sorted.length && sorted[place] === sorted[place - 1]) place++;
  return place;
}

/** Midpoints between neighbouring values: all of them if they fit, else mostly at even steps of rank. */
export function chooseEdges(sorted: Float64Array, maxBins: number): Float64Array {
  const count = sorted.length;
  const firstStep = nextStep(sorted, 1);
  const chosen = new Set<number>();
  for (let step = firstStep; step < count && chosen.size < maxBins; step = nextStep(sorted, step + 1))
    chosen.add(step);
  if (chosen.size === maxBins) {
    chosen.clear();
    const [low, high] = [sorted[0], sorted[count - 1]];
    const even = Math.floor(EVEN_SHARE * maxBins);
    for (let edge = 1; edge <= even; edge++)
      chosen.add(Math.max(firstStep, countBelow(sorted, low + ((high - low) * edge) / (even + 1))));
    // A value with many rows takes one bin, and the rest share out what is left.
    for (let step = 0, left = maxBins - chosen.size; left > 1; left--) {
      step = nextStep(sorted, step + Math.ceil((count - step) / left));
      if (step >= count) break;
      chosen.add(step);
    }
  }
  const midpoint = (step: number): number => {
    const middle = sorted[step - 1] / 2 + sorted[step] / 2;
    return middle < sorted[step] ? middle : sorted[step - 1];
  };
  return Float64Array.from(chosen, midpoint).sort();
}

/** It never falls as the value rises, so the edges of earlier cells are below a value, and those of later cells above. */
function cellOf(value: number, low: number, cellsPerUnit: number): number {
  const place = (value - low) * cellsPerUnit;
  return place > 0 ? (place < GRID_CELLS ? place | 0 : GRID_CELLS) : 0;
}

/** Finds how many edges lie below each value: an even grid over their range leaves few to search among. */
export class BinFinder {
  private readonly low: number;
  private readonly cellsPerUnit: number;
  private readonly edgesBefore = new Uint8Array(GRID_CELLS + 1);
  /** The edges and then infinities, so that a search by halves needs no branch. */
  private readonly padded: Float64Array;
  private readonly firstStep: number;
  private readonly missingBin: number;

  constructor(edges: Float64Array) {
    this.low = edges.length > 0 ? edges[0] : 0;
    this.cellsPerUnit = GRID_CELLS / (edges[edges.length - 1] - this.low) || 0;
    let most = 0;
    for (let cell = 0, edge = 0; cell <= GRID_CELLS; cell++) {
      this.edgesBefore[cell] = edge;
      while (edge < edges.length && cellOf(edges[edge], this.low, this.cellsPerUnit) === cell) edge++;
      most = Math.max(most, edge - this.edgesBefore[cell]);
    }
    this.firstStep = (1 << (32 - Math.clz32(most))) >> 1;
    this.padded = new Float64Array(edges.length + 2 * this.firstStep).fill(Infinity);
    this.padded.set(edges);
    this.missingBin = edges.length + 1;
  }

  findAll(values: Float64Array, out: Uint8Array): void {
    const { low, cellsPerUnit, edgesBefore, padded, firstStep, missingBin } = this;
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      let bin = edgesBefore[cellOf(value, low, cellsPerUnit)];
      for (let step = firstStep; step > 0; step >>= 1) bin += step & -Number(padded[bin + step - 1] < value);
      out[row] = value === value ? bin : missingBin;
    }
  }
}
