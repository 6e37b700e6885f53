import { feature } from 'topojson-client';
import countries from 'world-atlas/countries-50m.json?url';

type Ring = number[][];

/** A ring that crosses the date line goes on past 180°, or it would be drawn across the whole map. */
function unwrap(ring: Ring): void {
  for (let index = 1; index < ring.length; index++)
    ring[index][0] -= 360 * Math.round((ring[index][0] - ring[index - 1][0]) / 360);
}

export async function loadOutlines(): Promise<GeoJSON.FeatureCollection> {
  const topology = (await (await fetch(countries)).json()) as Parameters<typeof feature>[0];
  const world = feature(topology, topology.objects.countries) as GeoJSON.FeatureCollection<
    GeoJSON.Polygon | GeoJSON.MultiPolygon
  >;
  for (const { geometry } of world.features)
    (geometry.type === 'Polygon' ? geometry.coordinates : geometry.coordinates.flat()).forEach(unwrap);
  return world;
}
