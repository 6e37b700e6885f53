import { ModelyardError } from '../../errors.js';
import { plural } from '../../text.js';
import type { Clusterer, Layout } from '../contract.js';
import { ensureIntact, readArray, type State } from '../state.js';
import { readSpace } from './space.js';

export function tooFewPoints(k: number, distinct: number): ModelyardError {
  return new ModelyardError(
    'NOT_ENOUGH_DATA',
    `params.k is ${k}, but the rows hold only ${plural(distinct, 'distinct point')}. Lower k, or add rows.`,
  );
}

export function squaredDistance(point: Float64Array, centres: Float64Array, centre: number): number {
  let total = 0;
  for (let dimension = 0, index = centre * point.length; dimension < point.length; dimension++, index++) {
    const gap = point[dimension] - centres[index];
    total += gap * gap;
  }
  return total;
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
  return {
    centres,
    count,
    assign(row, out) {
      expand(row);
      let nearest = 0;
      let least = Infinity;
      for (let cluster = 0; cluster < count; cluster++) {
        const distance = squaredDistance(point, centres, cluster);
        if (distance >= least) continue;
        least = distance;
        nearest = cluster;
      }
      out[0] = nearest;
      out[1] = least;
    },
  };
}
