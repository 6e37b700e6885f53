import { isGeodesic } from '../algorithms/kmeans/geodesic.js';
import { outputsOf } from '../features/encoders/index.js';
import { EARTH_RADIUS_METRES, RADIANS } from '../numeric/sphere.js';
import type { TabularData } from './model-data.js';

const EARTH_RADIUS_KM = EARTH_RADIUS_METRES / 1000;

/** Which features are a longitude and a latitude. */
export interface Coordinates {
  longitude: number;
  latitude: number;
}

/** An encoder's output, or a request for one. */
export interface SourcedColumn {
  kind: string;
  source: string;
}

type Axis = keyof Coordinates;

const NAMES: Record<Axis, RegExp> = {
  longitude: /(^|_)(lon|lng|longitude|long(?=_?$|_deg))(_|$)/,
  latitude: /(^|_)(lat|latitude)(_|$)/,
};

const wordsOf = (name: string): string => name.replace(/(?<=[a-z])(?=[A-Z])|[\W\d]+/g, '_').toLowerCase();

/** Which coordinate a column is by its name, once it is known to be one. Only then do `x` and `y` tell. */
export function axisNamed(name: string): Axis | undefined {
  const words = wordsOf(name);
  const isLongitude = NAMES.longitude.test(words);
  if (isLongitude !== NAMES.latitude.test(words)) return isLongitude ? 'longitude' : 'latitude';
  if (/(^|_)x(_|$)/.test(words)) return 'longitude';
  return /(^|_)y(_|$)/.test(words) ? 'latitude' : undefined;
}

export function findCoordinates(features: readonly SourcedColumn[]): Coordinates | undefined {
  const [longitude, latitude] = [NAMES.longitude, NAMES.latitude].map((name) =>
    features.findIndex(({ kind, source }) => kind === 'numeric' && name.test(wordsOf(source))),
  );
  return longitude >= 0 && latitude >= 0 && longitude !== latitude ? { longitude, latitude } : undefined;
}

/** A geodesic model's features are a longitude and a latitude whatever their names. */
export function coordinatesOf({ state, pipeline }: TabularData): Coordinates | undefined {
  return isGeodesic(state) ? { longitude: 0, latitude: 1 } : findCoordinates(outputsOf(pipeline.features));
}

/** The haversine of the angle between two places. It rises with their distance. */
export function haversine(
  longitudeA: number,
  latitudeA: number,
  longitudeB: number,
  latitudeB: number,
): number {
  const across =
    Math.cos(latitudeA * RADIANS) *
    Math.cos(latitudeB * RADIANS) *
    Math.sin(((longitudeA - longitudeB) * RADIANS) / 2) ** 2;
  return Math.sin(((latitudeA - latitudeB) * RADIANS) / 2) ** 2 + across;
}

export function kilometresOf(angleHaversine: number): number {
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.max(0, Math.min(1, angleHaversine))));
}
