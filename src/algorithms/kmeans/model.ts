import { ModelyardError } from '../../base/errors.js';
import { plural } from '../../base/text.js';
import type { Clusterer, Layout } from '../contract.js';
import { ensureIntact, readArray, type State } from '../state.js';
import { nearestFinder } from './nearest.js';
import { readSpace } from './space.js';

export function tooFewPoints(k: number, distinct: number): ModelyardError {
  return new ModelyardError(
    'NOT_ENOUGH_DATA',
    `params.k is ${k}, but the rows hold only ${plural(distinct, 'distinct point')}. Lower k, or add rows.`,
  );
}

export function readCentres(state: State, name: string, dimensions: number): Float64Array {
  const centres = readArray(state, name, Float64Array);
  ensureIntact(centres.length > 0 && centres.length % dimensions === 0, `${name} has the wrong length`);
  return centres;
}

export function loadKMeans(state: State, layout: Layout): Clusterer {
  const { point, expand } = readSpace(state, layout);
  const centres = readCentres(state, 'centres', point.length);
  const count = centres.length / point.length;
  const findNearest = nearestFinder(point, centres);
  return {
    centres,
    count,
    assign(row, out) {
      expand(row);
      findNearest(out);
    },
  };
}
