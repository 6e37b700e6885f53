import { useQuery } from '@tanstack/react-query';
import L from 'leaflet';
import 'leaflet/dist/leaflet.css';
import { useEffect, useEffectEvent, useRef, useState } from 'react';
import { graphql } from '../api/graphql';
import { useRead } from '../api/hooks';
import { seriesColour } from '../charts/chart';
import { count } from '../format';
import { Failure } from '../ui/status';
import { centreOf, nameOf, type Cluster, type Layer, type Place, type PlaneProps } from './layer';
import './map.css';
import { loadOutlines } from './outlines';

const Tiles = graphql(`
  query Tiles {
    server {
      tileUrl
      tileAttribution
    }
  }
`);

/** Leaflet reads a string as HTML. */
const plain = (words: string): HTMLElement =>
  Object.assign(document.createElement('span'), { textContent: words });

/** Whether the centres all lie nearer to the antimeridian than to Greenwich, on both sides of it. */
function straddlesAntimeridian({ coordinates, clusters }: Layer): boolean {
  const longitudes = clusters.map((cluster) => centreOf(cluster)[(coordinates as string[])[0]]);
  return longitudes.every((lng) => Math.abs(lng) > 90) && longitudes.some((lng) => lng > 0);
}

/** Neighbours across the antimeridian are drawn side by side, by going on past 180. */
const beside = ({ lat, lng }: Place, layer: Layer): Place => ({
  lat,
  lng: lng < -90 && straddlesAntimeridian(layer) ? lng + 360 : lng,
});

function placeOf(layer: Layer, cluster: Cluster): Place {
  const [lng, lat] = (layer.coordinates as string[]).map((name) => centreOf(cluster)[name]);
  return beside({ lat, lng }, layer);
}

/** Around the clusters that hold 98% of the rows, or a few far points would shrink the rest to a speck. */
function boundsOfMost(layer: Layer): L.LatLngBounds {
  let wanted = 0.98 * layer.clusters.reduce((total, { size }) => total + size, 0);
  const bounds = L.latLngBounds([]);
  for (const cluster of layer.clusters.toSorted((a, b) => b.size - a.size)) {
    bounds.extend(placeOf(layer, cluster));
    if ((wanted -= cluster.size) < 0) break;
  }
  return bounds;
}

function useLayer(map: L.Map | undefined, make: () => L.Layer | null | undefined, inputs: unknown[]): void {
  useEffect(() => {
    const layer = map && make()?.addTo(map);
    return () => void layer?.remove();
  }, [map, ...inputs]);
}

function drawClusters(layers: Layer[], onChoose: PlaneProps['onChoose']): L.Layer {
  const all = layers.flatMap((layer, index) => layer.clusters.map((cluster) => ({ layer, index, cluster })));
  const largest = Math.max(...all.map(({ cluster }) => cluster.size), 1);
  const [rings, dots]: L.Layer[][] = [[], []];
  // The small are drawn last, so that each can be clicked.
  for (const { layer, index, cluster } of all.sort((a, b) => b.cluster.size - a.cluster.size)) {
    const [place, color] = [placeOf(layer, cluster), seriesColour(index)];
    const isSpot = cluster.share !== null;
    rings.push(
      L.circle(place, {
        color,
        radius: 1000 * (cluster.radiusKm ?? 0),
        weight: 1,
        opacity: isSpot ? 0.8 : 0.3,
        fillOpacity: isSpot ? 0.2 : 0.03,
        interactive: false,
      }),
    );
    const radius = Math.max(3, (all.length > 60 ? 10 : 16) * Math.sqrt(cluster.size / largest));
    dots.push(
      L.circleMarker(place, {
        color,
        radius,
        weight: 1,
        fillOpacity: 0.7,
        bubblingMouseEvents: false,
        className: 'centre',
      })
        .bindTooltip(plain(`${nameOf(layer)}, cluster ${cluster.cluster}: ${count(cluster.size, 'row')}`))
        .on('click', () => onChoose({ layer: index, cluster: cluster.cluster })),
    );
  }
  return L.layerGroup([...rings, ...dots]);
}

export default function ClusterMap({
  layers,
  chosen,
  onChoose,
  point,
  onPoint,
}: PlaneProps & { point?: Place; onPoint: (place: Place) => void }) {
  const frame = useRef<HTMLDivElement>(null);
  const [map, setMap] = useState<L.Map>();
  const tiles = useRead(Tiles, {}, { isFixed: true }).data?.server;
  const outlines = useQuery({ queryKey: ['outlines'], queryFn: loadOutlines, staleTime: 'static' });
  const [choose, pick] = [useEffectEvent(onChoose), useEffectEvent(onPoint)];

  useEffect(() => {
    // An animation that outlives the map would throw.
    const made = L.map(frame.current as HTMLElement, { zoomSnap: 0.25, maxZoom: 18, zoomAnimation: false });
    made.attributionControl.setPrefix(false);
    made.createPane('land').style.zIndex = '150';
    made.fitBounds(boundsOfMost(layers[0]).pad(0.12), { maxZoom: 13 });
    made.on('click', ({ latlng }) => pick(latlng.wrap()));
    setMap(made);
    return () => void made.remove();
  }, []);

  const land = { className: 'land', weight: 0.7, fillOpacity: 1 };
  useLayer(
    map,
    () =>
      outlines.data &&
      L.geoJSON(outlines.data, {
        pane: 'land',
        interactive: false,
        style: land,
        attribution: 'Natural Earth',
      }),
    [outlines.data],
  );
  useLayer(
    map,
    () =>
      tiles?.tileUrl
        ? L.tileLayer(tiles.tileUrl, { attribution: plain(tiles.tileAttribution ?? '').innerHTML })
        : null,
    [tiles],
  );
  useLayer(map, () => drawClusters(layers, choose), [layers.map(nameOf).join()]);
  const layer = chosen && layers[chosen.layer];
  const cluster = chosen && layer?.clusters[chosen.cluster];
  const mark = { color: 'var(--ink)', interactive: false };
  useLayer(
    map,
    () =>
      layer &&
      cluster &&
      L.layerGroup([
        L.circle(placeOf(layer, cluster), {
          ...mark,
          radius: 1000 * (cluster.radiusKm ?? 0),
          weight: 2,
          fillOpacity: 0.06,
        }),
        L.circleMarker(placeOf(layer, cluster), { ...mark, radius: 2, fillOpacity: 1 }),
      ]),
    [cluster],
  );
  useLayer(
    map,
    () =>
      point &&
      L.circleMarker(beside(point, layers[0]), {
        ...mark,
        radius: 6,
        fillColor: 'var(--surface)',
        fillOpacity: 1,
      }),
    [point],
  );

  return (
    <>
      <div className="map" ref={frame} role="application" aria-label="Map of the clusters" />
      <Failure error={outlines.error} />
    </>
  );
}
