import type { FeatureTable } from '../../algorithms/contract.js';
import { forEachPlace } from '../../algorithms/kmeans/places.js';
import { ModelyardError } from '../../base/errors.js';
import { plural, quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { rowsWithValue, type Candidate } from '../../features/candidates.js';
import type { NumberColumn } from '../../features/table.js';
import { findCoordinates } from '../../models/geography.js';
import { sharedArray } from '../../numeric/arrays.js';
import { RADIANS } from '../../numeric/sphere.js';
import { measuresMetres } from '../plan/places.js';
import type { ClusteringPlan } from '../plan/plan.js';
import { isPlace, surveyPlaces, type Survey } from './survey.js';

/** With more impossible rows than this share, the columns are at fault and not the rows. */
const MOST_IMPOSSIBLE = 0.2;
/** Points this many degrees apart across the antimeridian could well share a cluster. */
const NEIGHBOURING_DEGREES = 20;
/** The latitudes from which a degree of longitude is 13% and 50% shorter than one of latitude. */
const [DISTORTED, MUCH_DISTORTED] = [30, 60];

type Names = [longitude: string, latitude: string];

const rowsHave = (rows: number): string => `${plural(rows, 'row')} ${rows === 1 ? 'has' : 'have'}`;

/** Exchanging the columns would mend most of the impossible rows, and break none. */
const looksSwapped = ({ impossible, possibleIfSwapped, impossibleIfSwapped }: Survey): boolean =>
  possibleIfSwapped > impossible / 2 && impossibleIfSwapped === 0;

function impossibleText({ impossible }: Survey, [longitude, latitude]: Names): string {
  return `${rowsHave(impossible)} a longitude (${quote(longitude)}) outside −180 to 360, or a latitude (${quote(latitude)}) past ±90`;
}

function refuseColumns(survey: Survey, names: Names): ModelyardError {
  const [longitude, latitude] = names;
  const advice = looksSwapped(survey)
    ? `The columns look swapped. Exchange their names, or derive a longitude from ${quote(latitude)} and a latitude from ${quote(longitude)}, and name those in features.`
    : 'Convert the columns to degrees, or filter those rows with SQL.';
  return new ModelyardError('INVALID_SPEC', `${impossibleText(survey, names)}. ${advice}`, {
    field: 'features',
  });
}

function droppedWarnings(survey: Survey, names: Names): Warning[] {
  const warnings: Warning[] = [];
  if (survey.impossible > 0) {
    const advice = looksSwapped(survey) ? 'Check whether the columns are swapped' : 'Correct them';
    const message = `${impossibleText(survey, names)}. Such rows were left out. ${advice}, or filter those rows with SQL.`;
    warnings.push({ code: 'COORDINATES_OUT_OF_RANGE', message });
  }
  if (survey.placeholders > 0) {
    const message = `${rowsHave(survey.placeholders)} the coordinates (0, 0), which usually stand for an unknown place. Such rows were left out.`;
    warnings.push({ code: 'ZERO_COORDINATES', severity: 'note', message });
  }
  return warnings;
}

function keepPlaces(table: FeatureTable, { rows, impossible, placeholders }: Survey): Int32Array {
  if (impossible + placeholders === 0) return table.sourceRows;
  const kept = sharedArray(Int32Array, rows - impossible - placeholders);
  let count = 0;
  forEachPlace(table, { start: 0, end: rows }, (longitude, latitude, position) => {
    const isPlaceholder = placeholders > 0 && longitude === 0 && latitude === 0;
    if (isPlace(longitude, latitude) && !isPlaceholder) kept[count++] = table.sourceRows[position];
  });
  return kept;
}

/** How far plain degrees misjudge these rows' distances, if enough to mention. */
function distortionOf({
  longitudes,
  meanLatitude,
}: Survey): Pick<Warning, 'message' | 'severity'> | undefined {
  const acrossSeam = 360 - (longitudes[longitudes.length - 1] - longitudes[0]);
  const widestGap = Math.max(...longitudes.slice(1).map((degree, index) => degree - longitudes[index]));
  if (acrossSeam <= NEIGHBOURING_DEGREES || acrossSeam < widestGap) {
    const seam = longitudes[longitudes.length - 1] > 180 ? 'longitude 0' : 'the antimeridian';
    return {
      severity: acrossSeam <= NEIGHBOURING_DEGREES ? 'problem' : 'question',
      message: `The points lie on both sides of ${seam}, where the longitude jumps by 360. Plain degrees separate neighbours there, and can put a centre on the far side of the globe.`,
    };
  }
  if (meanLatitude < DISTORTED) return undefined;
  const percent = Math.round(100 * Math.cos(meanLatitude * RADIANS));
  return {
    severity: meanLatitude < MUCH_DISTORTED ? 'note' : 'question',
    message: `At latitude ${Math.round(meanLatitude)}°, a degree of longitude is ${percent}% as long as a degree of latitude, but the clusters treat them as equal.`,
  };
}

/** For coordinates that are clustered as ordinary numbers. No row is left out, so a remedy changes the distance. */
function plainWarnings({ spec, features }: ClusteringPlan, survey: Survey, names: Names): Warning[] {
  const isOnlyPlace = features.length === 2;
  const isUsable = survey.impossible <= MOST_IMPOSSIBLE * survey.rows;
  const remedy =
    isOnlyPlace && isUsable
      ? { params: { ...spec.params, distance: 'geodesic' }, ...(spec.scale !== 'none' && { scale: 'none' }) }
      : undefined;
  const warnings: Warning[] = [];
  if (survey.impossible > 0) {
    const advice = looksSwapped(survey)
      ? 'Check whether the columns are swapped'
      : 'Check that the columns are in degrees';
    const message = `${impossibleText(survey, names)}. Such rows pull centres off the map. ${advice}, or filter those rows with SQL.`;
    warnings.push({ code: 'COORDINATES_OUT_OF_RANGE', message, ...(remedy && { remedy }) });
  }
  if (survey.placeholders > 0) {
    const advice = remedy
      ? 'Set params.distance to "geodesic", which leaves them out'
      : 'Filter them with SQL';
    const message = `${rowsHave(survey.placeholders)} the coordinates (0, 0), which usually stand for an unknown place, and pull a centre into the Atlantic. ${advice}.`;
    warnings.push({ code: 'ZERO_COORDINATES', message, ...(remedy && { remedy }) });
  }
  const distortion = isUsable && spec.params.distance === undefined ? distortionOf(survey) : undefined;
  if (distortion && remedy) {
    const message = `${distortion.message} Set params.distance to "geodesic".`;
    warnings.push({ code: 'PLANAR_DISTANCE', ...distortion, message, remedy });
  } else if (distortion?.severity === 'problem') {
    const message = `${distortion.message} Cluster the coordinates alone, with params.distance "geodesic", and list the other columns in profile.`;
    warnings.push({ code: 'PLANAR_DISTANCE', severity: 'question', message });
  }
  return warnings;
}

/** Checks the coordinates among a clustering's features, if it has any. Gives the rows to cluster, and the warnings. */
export function checkPlaces(
  plan: ClusteringPlan,
  candidates: readonly Candidate[],
  rows: Int32Array,
): { rows: Int32Array; warnings: Warning[] } {
  const inMetres = measuresMetres(plan.spec);
  const found = inMetres ? { longitude: 0, latitude: 1 } : findCoordinates(candidates);
  if (!found) return { rows, warnings: [] };
  const pair = [candidates[found.longitude], candidates[found.latitude]];
  const names: Names = [pair[0].source, pair[1].source];
  const features = pair.map(({ column }) => ({
    kind: 'numeric' as const,
    encoding: { fill: null, offset: 0, scale: 1 },
    values: (column as NumberColumn).values,
  }));
  const located = pair.reduce((left, { column }) => rowsWithValue(column, left), rows);
  const table = { rows: located.length, layout: [0, 0], features, sourceRows: located };
  const survey = surveyPlaces(table);
  if (!inMetres) return { rows, warnings: plainWarnings(plan, survey, names) };
  if (survey.impossible > MOST_IMPOSSIBLE * survey.rows) throw refuseColumns(survey, names);
  return { rows: keepPlaces(table, survey), warnings: droppedWarnings(survey, names) };
}
