import { forEachPlace } from '../../algorithms/kmeans/places.js';
import type { FeatureTable } from '../../algorithms/contract.js';
import { isLatitude, isLongitude } from '../../numeric/sphere.js';

const WESTMOST = -180;

/** What one pass finds in a longitude and a latitude. */
export interface Survey {
  rows: number;
  /** Rows that are no place on Earth, and those of them that would be one with the columns exchanged. */
  impossible: number;
  possibleIfSwapped: number;
  /** Rows that are a place as they stand, and would not be with the columns exchanged. */
  impossibleIfSwapped: number;
  /** Rows at exactly (0, 0), if they stand for missing values; else 0. */
  placeholders: number;
  /** Of the other rows: the mean distance from the equator, in degrees, and the whole degrees of longitude that occur. */
  meanLatitude: number;
  longitudes: number[];
}

export const isPlace = (longitude: number, latitude: number): boolean =>
  isLongitude(longitude) && isLatitude(latitude);

export function surveyPlaces(table: FeatureTable): Survey {
  const occurs = new Uint8Array(360 - WESTMOST + 1);
  const seen = { impossible: 0, possibleIfSwapped: 0, impossibleIfSwapped: 0 };
  const origin = { at: 0, near: 0, onEquator: 0, onMeridian: 0 };
  const latitudes = new Float64Array(1);
  forEachPlace(table, { start: 0, end: table.rows }, (longitude, latitude) => {
    if (!isPlace(longitude, latitude)) {
      seen.impossible++;
      if (isPlace(latitude, longitude)) seen.possibleIfSwapped++;
    } else if (longitude === 0 && latitude === 0) origin.at++;
    else {
      if (!isLatitude(longitude)) seen.impossibleIfSwapped++;
      if (Math.abs(longitude) <= 1 && Math.abs(latitude) <= 1) origin.near++;
      if (latitude === 0) origin.onEquator++;
      if (longitude === 0) origin.onMeridian++;
      occurs[(longitude - WESTMOST) | 0] = 1;
      latitudes[0] += Math.abs(latitude);
    }
  });
  // (0, 0) is in the open sea. It is a real place only if it has neighbours, or is one node of a grid.
  const isPile = origin.at > origin.near + Math.min(origin.onEquator, origin.onMeridian);
  return {
    ...seen,
    rows: table.rows,
    placeholders: isPile ? origin.at : 0,
    meanLatitude: latitudes[0] / Math.max(1, table.rows - seen.impossible - origin.at),
    longitudes: [...occurs.keys()].filter((degree) => occurs[degree]).map((degree) => degree + WESTMOST),
  };
}
