const RADIUS = 6_371_008.8;
const radians = (degrees: number): number => (degrees * Math.PI) / 180;

export interface Place {
  longitude: number;
  latitude: number;
}

/** By the haversine formula. */
export function metresBetween(a: Place, b: Place): number {
  const half = (degrees: number) => Math.sin(radians(degrees) / 2) ** 2;
  const across =
    Math.cos(radians(a.latitude)) * Math.cos(radians(b.latitude)) * half(a.longitude - b.longitude);
  return 2 * RADIUS * Math.asin(Math.sqrt(half(a.latitude - b.latitude) + across));
}

/** A place near `centre`, which is not at a pole, with a normal error of `metres` each way. */
export function scatter(centre: Place, metres: number, random): Place {
  const degrees = metres / radians(RADIUS);
  const longitude = centre.longitude + (degrees * random.normal()) / Math.cos(radians(centre.latitude));
  return {
    longitude: ((longitude + 540) % 360) - 180,
    latitude: centre.latitude + degrees * random.normal(),
  };
}
