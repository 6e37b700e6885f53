import { isGeodesic } from '../algorithms/kmeans/geodesic.js';
import { ModelyardError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { outputsOf } from '../features/encoders/index.js';
import type { Notices } from '../features/notices.js';
import type { Pipeline } from '../features/pipeline.js';
import { isLatitude, isLongitude } from '../numeric/sphere.js';
import { coordinatesOf } from './geography.js';
import type { ClusteringData, TabularData } from './model-data.js';
import { loadScoring } from './scoring.js';

/** A place is near the clusters within their largest radius, or this many metres if that is more. */
const LEAST_REACH = 100_000;
/** It is far from them at this many times that distance. */
const FAR = 3;

/**
 * The pipeline that reads rows to score. A geodesic model has no use for training's means and ranges, which go wrong
 * at the antimeridian: it fills a missing coordinate itself, and `loadPlaceCheck` judges the rest.
 */
export function servingPipeline({ state, pipeline }: TabularData): Pipeline {
  if (!isGeodesic(state)) return pipeline;
  return {
    ...pipeline,
    inputs: pipeline.inputs.map(({ range: _range, ...input }) => input),
    features: pipeline.features.map((feature) =>
      feature.kind === 'numeric' ? { ...feature, fill: null } : feature,
    ),
  };
}

/** Warns of a scored row's coordinates, or refuses the row. `scores` are its cluster and its squared distance. */
export type PlaceCheck = (encoded: Float64Array, scores: Float64Array, row: number, notices: Notices) => void;

function impossiblePlace(row: number, column: string, fault: string, looksSwapped: boolean): ModelyardError {
  const advice = looksSwapped ? 'Check whether the longitude and the latitude are swapped.' : 'Send degrees.';
  const message = `Row ${row}, column ${quote(column)}: ${fault}. ${advice}`;
  return new ModelyardError('INVALID_VALUE', message, { row, column });
}

function geodesicCheck(data: ClusteringData): PlaceCheck {
  const [longitudeName, latitudeName] = data.pipeline.features.map(({ source }) => source);
  const reach = data.clusters.reduce((most, { radius }) => Math.max(most, radius), LEAST_REACH);
  const { score } = loadScoring(data);
  const [swapped, found] = [new Float64Array(2), new Float64Array(2)];
  return (encoded, scores, row, notices) => {
    const longitude = encoded[0];
    const latitude = encoded[1];
    const canSwap = isLongitude(latitude) && isLatitude(longitude);
    if (!isLatitude(latitude) && !Number.isNaN(latitude))
      throw impossiblePlace(
        row,
        latitudeName,
        `${latitude} is no latitude, which is from −90 to 90`,
        canSwap,
      );
    if (!isLongitude(longitude) && !Number.isNaN(longitude))
      throw impossiblePlace(
        row,
        longitudeName,
        `${longitude} is no longitude, which is from −180 to 360`,
        false,
      );
    if (longitude === 0 && latitude === 0) {
      if (scores[1] > LEAST_REACH ** 2) notices.add('ZERO_COORDINATES', longitudeName, row);
    } else if (canSwap && scores[1] > (FAR * reach) ** 2) {
      swapped[0] = latitude;
      swapped[1] = longitude;
      score(swapped, found);
      if (found[1] <= reach ** 2) notices.add('COORDINATES_SWAPPED', latitudeName, row);
    }
  };
}

/** A model that takes coordinates as ordinary numbers scores any row, so it only warns. */
function plainCheck(data: ClusteringData): PlaceCheck | undefined {
  const coordinates = coordinatesOf(data);
  if (!coordinates) return undefined;
  const outputs = outputsOf(data.pipeline.features);
  const axes = [
    { feature: coordinates.longitude, output: outputs[coordinates.longitude], isPossible: isLongitude },
    { feature: coordinates.latitude, output: outputs[coordinates.latitude], isPossible: isLatitude },
  ];
  return (encoded, _scores, row, notices) => {
    for (const { feature, output, isPossible } of axes) {
      if (output.kind !== 'numeric' || output.unscale) continue;
      if (!isPossible(encoded[feature] * output.scale + output.offset))
        notices.add('COORDINATES_OUT_OF_RANGE', output.source, row);
    }
  };
}

/** Undefined for a model that is no clustering of coordinates. */
export function loadPlaceCheck(data: TabularData): PlaceCheck | undefined {
  if (data.task !== 'clustering') return undefined;
  return isGeodesic(data.state) ? geodesicCheck(data) : plainCheck(data);
}
