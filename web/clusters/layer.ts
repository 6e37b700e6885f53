import { graphql, type ResultOf } from '../api/graphql';

export const ClustersQuery = graphql(`
  query Clusters($model: String!) {
    clusters(model: $model) {
      model
      version
      coordinates
      clusters {
        cluster
        size
        share
        center
        radius
        radiusKm
        profile
        description
      }
    }
  }
`);

/** One version's clusters. */
export type Layer = ResultOf<typeof ClustersQuery>['clusters'];
export type Cluster = Layer['clusters'][number];

export interface Choice {
  layer: number;
  cluster: number;
}

export interface PlaneProps {
  layers: Layer[];
  chosen?: Choice;
  onChoose: (choice: Choice) => void;
}

export type Place = { lat: number; lng: number };

export const centreOf = ({ center }: Cluster) => center as Record<string, number>;
export const nameOf = ({ model, version }: Layer): string => `${model}@${version}`;
