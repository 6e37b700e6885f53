import { useQueries } from '@tanstack/react-query';
import { lazy, Suspense, useState } from 'react';
import { graphql, request } from '../api/graphql';
import { useCall, useParam, useRead } from '../api/hooks';
import { Legend } from '../charts/chart';
import { count, number } from '../format';
import { versionsOf, type ViewProps } from '../models/model';
import { Checks, Form, Input, Select } from '../ui/fields';
import { Card, Empty } from '../ui/page';
import { Failure, Loaded, Loading } from '../ui/status';
import { WarningFields, Warnings } from '../ui/warnings';
import { ClustersQuery, nameOf, type Choice, type Layer, type Place } from './layer';
import { Profile } from './profile';
import { ClusterScatter } from './scatter';

const ClusterMap = lazy(() => import('./map'));

const LookUp = graphql(
  `
    query LookUp($model: String!, $instances: [JSON!]!) {
      predict(model: $model, instances: $instances) {
        predictions {
          cluster
        }
        warnings {
          ...WarningFields
        }
      }
    }
  `,
  [WarningFields],
);

/** There are five colours. */
const MOST_OVERLAYS = 4;

const whereIs = (cluster: number | null): string =>
  cluster === null ? 'outside every spot' : `in cluster ${cluster}`;

/** The keyboard's way to what a click on the map does. */
function PlaceForm({ onPlace }: { onPlace: (place: Place) => void }) {
  const [[lat, setLat], [lng, setLng]] = [useState(''), useState('')];
  const degrees = (most: number) => ({ type: 'number', step: 'any', min: -most, max: most, required: true });
  return (
    <Form onSubmit={() => onPlace({ lat: Number(lat), lng: Number(lng) })}>
      <div className="row">
        <Input label="Latitude" {...degrees(90)} value={lat} onChange={setLat} />
        <Input label="Longitude" {...degrees(180)} value={lng} onChange={setLng} />
        <button>Look up</button>
      </div>
    </Form>
  );
}

function Explorer({ base, others }: { base: Layer; others: string[] }) {
  const [overlay, setOverlay] = useParam('overlay');
  const [selection, setSelection] = useParam('cluster');
  const [point, setPoint] = useState<Place>();
  const lookUp = useCall(LookUp);
  const overlaid = overlay.split(',').filter(Boolean);
  const overlays = useQueries({
    queries: overlaid.map((version) => ({
      queryKey: ['overlay', base.model, version],
      queryFn: () => request(ClustersQuery, { model: `${base.model}@${version}` }),
    })),
  });
  const loaded = overlays.flatMap(({ data }) => data?.clusters ?? []);
  const layers = [base, ...loaded.filter(({ coordinates }) => !base.coordinates || coordinates)];

  // The URL holds `cluster` for this version, and `version.cluster` for an overlay.
  const [index, version = base.version] = selection
    .split('.')
    .reverse()
    .map((part) => parseInt(part));
  const chosen = { layer: layers.findIndex((one) => one.version === version), cluster: index };
  const layer = layers[chosen.layer] as Layer | undefined;
  const cluster = layer?.clusters[index];
  function choose({ layer, cluster }: Choice): void {
    setPoint(undefined);
    setSelection(layer === 0 ? String(cluster) : `${layers[layer].version}.${cluster}`);
  }
  function find(place: Place): void {
    const [longitude, latitude] = base.coordinates as string[];
    setPoint(place);
    lookUp.mutate(
      { model: nameOf(base), instances: [{ [longitude]: place.lng, [latitude]: place.lat }] },
      { onSuccess: ({ predict }) => setSelection(String(predict.predictions[0].cluster ?? '')) },
    );
  }
  const hasSpots = base.clusters[0].share !== null;
  const plane = { layers, chosen, onChoose: choose };
  return (
    <div className="aside">
      <Card
        title={count(base.clusters.length, hasSpots ? 'hot spot' : 'cluster')}
        about={
          base.coordinates
            ? `A dot's area shows its rows, and its ring ${hasSpots ? 'is the edge of the spot' : 'reaches the farthest'}. Click a dot for its profile, or anywhere else to look that place up.`
            : "A dot's area shows its rows. Click one for its profile."
        }
      >
        {others.length > 0 && (
          <Checks
            label="Overlay versions"
            options={others}
            chosen={overlaid}
            onChange={(next) => setOverlay(next.slice(-MOST_OVERLAYS).join(','))}
          />
        )}
        {layers.length > 1 && (
          <Legend names={layers.map((one) => `${nameOf(one)}, ${count(one.clusters.length, 'cluster')}`)} />
        )}
        {layers.length <= loaded.length && (
          <p className="notice">A version without coordinates cannot be drawn on the map.</p>
        )}
        <Failure error={overlays.find(({ error }) => error)?.error} />
        {base.coordinates ? (
          <>
            <Suspense fallback={<Loading />}>
              <ClusterMap {...plane} point={point} onPoint={find} />
            </Suspense>
            <PlaceForm onPlace={find} />
          </>
        ) : (
          <ClusterScatter {...plane} />
        )}
      </Card>
      <Card
        title={layer && cluster ? `Cluster ${cluster.cluster}` : 'Profile'}
        about={layer && cluster && `Of ${nameOf(layer)}`}
      >
        <Select
          label="Cluster"
          blank="Choose one"
          value={layer === base ? selection : ''}
          onChange={(next) => choose({ layer: 0, cluster: Number(next) })}
          options={base.clusters
            .toSorted((a, b) => b.size - a.size)
            .map((one) => [String(one.cluster), `${one.cluster}: ${count(one.size, 'row')}`])}
        />
        <Failure error={lookUp.error} />
        {point && lookUp.data && (
          <>
            <p className="notice" role="status">
              {number(point.lat)}, {number(point.lng)} is{' '}
              {whereIs(lookUp.data.predict.predictions[0].cluster)}.
            </p>
            <Warnings warnings={lookUp.data.predict.warnings} />
          </>
        )}
        {layer && cluster ? (
          <Profile layer={layer} cluster={cluster} />
        ) : (
          <Empty>No cluster is chosen.</Empty>
        )}
      </Card>
    </div>
  );
}

export function ClustersView({ model, version }: ViewProps) {
  const query = useRead(ClustersQuery, { model: `${model.name}@${version}` }, { isFixed: true });
  return (
    <Loaded query={query}>
      {({ clusters }) => (
        <Explorer base={clusters} others={versionsOf(model).filter((one) => Number(one) !== version)} />
      )}
    </Loaded>
  );
}
