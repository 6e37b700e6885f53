// The Earth as a sphere. A place is a longitude and a latitude in degrees, or a point (x, y, z) in metres from the centre.

/** The mean radius. Against the ellipsoid, a distance on this sphere is wrong by at most 0.6%. */
export const EARTH_RADIUS_METRES = 6_371_008.8;
export const RADIANS = Math.PI / 180;

/** Longitudes may run from −180 to 180, or from 0 to 360. The margin is for rounding. */
export const isLongitude = (degrees: number): boolean => degrees >= -180.000001 && degrees <= 360.000001;
export const isLatitude = (degrees: number): boolean => Math.abs(degrees) <= 90.000001;

export function toPoint(longitude: number, latitude: number, point: Float64Array): void {
  const fromAxis = EARTH_RADIUS_METRES * Math.cos(latitude * RADIANS);
  point[0] = fromAxis * Math.cos(longitude * RADIANS);
  point[1] = fromAxis * Math.sin(longitude * RADIANS);
  point[2] = EARTH_RADIUS_METRES * Math.sin(latitude * RADIANS);
}

/** One coordinate of `toPoint`. */
export function alongAxis(axis: number, longitude: number, latitude: number): number {
  if (axis === 2) return EARTH_RADIUS_METRES * Math.sin(latitude * RADIANS);
  const fromAxis = EARTH_RADIUS_METRES * Math.cos(latitude * RADIANS);
  return fromAxis * (axis === 0 ? Math.cos(longitude * RADIANS) : Math.sin(longitude * RADIANS));
}

/** The place above each point, with its longitude between −180 and 180. */
export function toPlaces(points: Float64Array): Float64Array {
  const places = new Float64Array((points.length / 3) * 2);
  for (let index = 0; index < points.length / 3; index++) {
    const [x, y, z] = points.subarray(3 * index, 3 * index + 3);
    places[2 * index] = Math.atan2(y, x) / RADIANS;
    places[2 * index + 1] = Math.atan2(z, Math.hypot(x, y)) / RADIANS;
  }
  return places;
}

export interface Sphere {
  centre: readonly number[];
  radius: number;
}

export const EARTH: Sphere = { centre: [0, 0, 0], radius: EARTH_RADIUS_METRES };

/** Moves each point to the nearest one of the surface. From the very centre, any is as near as another. */
export function liftToSurface(points: Float64Array, { centre, radius }: Sphere = EARTH): Float64Array {
  for (let first = 0; first < points.length; first += 3) {
    const outwards = centre.map((middle, axis) => points[first + axis] - middle);
    if (Math.hypot(...outwards) === 0) outwards[0] = 1;
    const stretch = radius / Math.hypot(...outwards);
    outwards.forEach((part, axis) => (points[first + axis] = centre[axis] + part * stretch));
  }
  return points;
}

/** The great-circle distance between the ends of a chord: 2R · asin(chord / 2R). */
export function arcOfChord(chord: number): number {
  return 2 * EARTH_RADIUS_METRES * Math.asin(Math.min(1, chord / (2 * EARTH_RADIUS_METRES)));
}

export function chordOfArc(arc: number): number {
  return 2 * EARTH_RADIUS_METRES * Math.sin(arc / (2 * EARTH_RADIUS_METRES));
}
