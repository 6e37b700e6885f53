import { Type } from '@sinclair/typebox';
import { Choice } from '../../contract/common.js';
import {
  arcOfChord,
  EARTH_RADIUS_METRES,
  liftToSurface,
  RADIANS,
  toPlaces,
  toPoint,
  type Sphere,
} from '../../numeric/sphere.js';
import type { Clusterer, FeatureTable, Layout } from '../contract.js';
import { ensureIntact, readArray, type State } from '../state.js';
import type { PointCloud } from './points.js';

// Geodesic clustering is ordinary clustering of points on the Earth's surface, with centres kept on that surface. A
// chord grows with its arc, so the nearest centre in space is also the nearest over the ground.

export const distanceParam = Type.Optional(
  Choice(['euclidean', 'geodesic'], {
    description:
      '`geodesic` clusters a longitude and a latitude by great-circle distance, in metres. Default: `euclidean`.',
  }),
);

const IN_SPACE: Layout = [0, 0, 0];

/** A table of a longitude and then a latitude, in degrees, as one of x, y and z. They are computed as they are read. */
export function inSpace(table: FeatureTable): FeatureTable {
  const [longitude, latitude] = table.features;
  const features = IN_SPACE.map((_, axis) => ({ kind: 'axis' as const, axis, longitude, latitude }));
  return { ...table, layout: IN_SPACE, features };
}

/** The Earth in the shifted and scaled space of a cloud. */
export function earthOf({ restore, squaredUnit }: PointCloud): Sphere {
  const unit = Math.sqrt(squaredUnit);
  const origin = restore(new Float64Array(3));
  return { centre: Array.from(origin, (metres) => -metres / unit), radius: EARTH_RADIUS_METRES / unit };
}

/** Marks a state whose `centres` are points on the Earth's surface. */
export const asGeodesic = (state: State): State => ({ ...state, geodesic: Int32Array.of(1) });

export const isGeodesic = (state: State): boolean => state.geodesic !== undefined;

type Loader = (state: State, layout: Layout) => Clusterer;

/** Makes a loader understand a geodesic state too. Its clusterer then takes degrees, and gives square metres. */
export function withGeodesic(load: Loader): Loader {
  return (state, layout) => {
    if (!isGeodesic(state)) return load(state, layout);
    readArray(state, 'geodesic', Int32Array, 1);
    ensureIntact(
      layout.length === 2 && layout.every((codes) => codes === 0),
      'its features are not a longitude and a latitude',
    );
    const spatial = load(state, IN_SPACE);
    const centres = toPlaces(spatial.centres);
    const total = new Float64Array(3);
    spatial.centres.forEach((metres, index) => (total[index % 3] += metres));
    // A mean of longitudes can lie on the far side of the globe, so a missing value is filled from here instead.
    const middle = toPlaces(liftToSurface(total));
    const degrees = (row: Float64Array, feature: number): number =>
      Number.isNaN(row[feature]) ? middle[feature] : row[feature];
    const point = new Float64Array(3);
    const found = new Float64Array(2);

    const assign: Clusterer['assign'] = (row, out) => {
      toPoint(degrees(row, 0), degrees(row, 1), point);
      spatial.assign(point, out);
      out[1] = arcOfChord(Math.sqrt(out[1])) ** 2;
    };
    return {
      count: spatial.count,
      centres,
      assign,
      // The parts are in proportion to the two terms of the haversine formula.
      attribute(row, out) {
        assign(row, found);
        const [cluster, squaredDistance] = found;
        const northSouth = Math.sin(((degrees(row, 1) - centres[2 * cluster + 1]) * RADIANS) / 2) ** 2;
        const whole = Math.sin(Math.sqrt(squaredDistance) / (2 * EARTH_RADIUS_METRES)) ** 2;
        const share = whole > 0 ? Math.min(1, northSouth / whole) : 0;
        out[0] += (1 - share) * squaredDistance;
        out[1] += share * squaredDistance;
      },
    };
  };
}
