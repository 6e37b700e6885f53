const EARTH_RADIUS_KM = 6371.0088;
const RADIANS = Math.PI / 180;

/** Which features are a longitude and a latitude, going by their names. */
export interface Coordinates {
  longitude: number;
  latitude: number;
}

/** An encoder's output, or a request for one. */
export interface SourcedColumn {
  kind: string;
  source: string;
}

export function findCoordinates(features: readonly SourcedColumn[]): Coordinates | undefined {
  const [longitude, latitude] = [
    /(^|_)(lon|lng|longitude|long(?=_?$|_deg))(_|$)/,
    /(^|_)(lat|latitude)(_|$)/,
  ].map((name) =>
    features.findIndex(
      ({ kind, source }) =>
        kind === 'numeric' && name.test(source.replace(/(?<=[a-z])(?=[A-Z])|[\W\d]+/g, '_').toLowerCase()),
    ),
  );
  return longitude >= 0 && latitude >= 0 && longitude !== latitude ? { longitude, latitude } : undefined;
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
