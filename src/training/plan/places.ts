import { ALGORITHMS } from '../../algorithms/index.js';
import { quote, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { TrainSpec } from '../../contract/spec.js';
import { axisNamed, findCoordinates } from '../../models/geography.js';
import { isLatitude } from '../../numeric/sphere.js';
import { invalidSpec, type Plan } from './plan.js';
import type { Schema, SchemaColumn } from './schema.js';

type Spec = Plan['spec'];

/** Whether the spec's distances are metres over the Earth's surface. */
export function measuresMetres({ algorithm, params }: Pick<TrainSpec, 'algorithm' | 'params'>): boolean {
  const found = ALGORITHMS.find(({ name }) => name === algorithm);
  return (found?.kind === 'clustering' && found.needsPlaces === true) || params?.distance === 'geodesic';
}

const subjectOf = ({ algorithm }: Spec): string =>
  algorithm === 'hot-spots' ? algorithm : 'Geodesic distance';

const isNumeric = ({ type, treatAs }: SchemaColumn): boolean =>
  type === 'number' && (treatAs ?? 'numeric') === 'numeric';

/** The two that `features` names; without it, those named like coordinates, or else the only two numeric ones. */
function chooseColumns(schema: Schema, spec: Spec): SchemaColumn[] {
  const excluded = new Set(spec.exclude?.map((name) => schema.find(name, 'exclude')));
  const named = spec.features && [...new Set(spec.features.map((name) => schema.find(name, 'features')))];
  const offered = (named ?? schema.columns).filter((column) => !excluded.has(column));
  const needs = `${subjectOf(spec)} needs exactly two features, a longitude and a latitude in degrees`;
  const numeric = offered.filter(isNumeric);
  if (!named) {
    const found = findCoordinates(numeric.map(({ name }) => ({ kind: 'numeric', source: name })));
    if (found) return [numeric[found.longitude], numeric[found.latitude]];
    if (numeric.length === 2) return numeric;
    throw invalidSpec('features', `${needs}, and no numeric columns are named so. Name them in features.`);
  }
  if (offered.length !== 2) {
    const names = quoteList(offered.map(({ name }) => name)) || 'none';
    throw invalidSpec('features', `${needs}, but features has ${names}. List other columns in profile.`);
  }
  const other = offered.find((column) => !isNumeric(column));
  if (other)
    throw invalidSpec(
      'features',
      `${needs}, but ${quote(other.name)} is not numeric. Convert it to degrees.`,
    );
  return offered;
}

const passesPoles = ({ profile }: SchemaColumn): boolean =>
  [profile?.min, profile?.max].some((value) => typeof value === 'number' && !isLatitude(value));

/** Longitude first. The names decide; failing those, a range that no latitude has; failing that, the order given. */
function orderColumns([first, second]: SchemaColumn[]): { features: string[]; warnings: Warning[] } {
  const [firstAxis, secondAxis] = [first, second].map(({ name }) => axisNamed(name));
  if (firstAxis && firstAxis === secondAxis) {
    const message = `${quote(first.name)} and ${quote(second.name)} are both named like a ${firstAxis}. Name one longitude and one latitude.`;
    throw invalidSpec('features', message);
  }
  const isNamed = (firstAxis ?? secondAxis) !== undefined;
  const rangeDecides = passesPoles(first) !== passesPoles(second);
  const isReversed = isNamed
    ? firstAxis === 'latitude' || secondAxis === 'longitude'
    : rangeDecides && passesPoles(second);
  const features = isReversed ? [second.name, first.name] : [first.name, second.name];
  if (isNamed) return { features, warnings: [] };
  const [longitude, latitude] = features;
  const assumed = `The names do not say which column is which, so ${quote(longitude)} is taken as the longitude and ${quote(latitude)} as the latitude`;
  const warning: Warning = rangeDecides
    ? {
        code: 'COORDINATES_ASSUMED',
        severity: 'note',
        message: `${assumed}, since only ${quote(longitude)} goes past ±90.`,
      }
    : {
        code: 'COORDINATES_ASSUMED',
        message: `${assumed}, by their order. If that is wrong, list the longitude first in features.`,
        remedy: { features: [latitude, longitude] },
      };
  return { features, warnings: [warning] };
}

/**
 * A spec that measures metres is given the form that its algorithm expects: the features are the longitude and then
 * the latitude, unscaled, and a row that lacks either is dropped. Any other spec stays as it is.
 */
export function planPlaces(schema: Schema, spec: Spec): { spec: Spec; warnings: Warning[] } {
  if (spec.search?.grid?.distance) {
    const message =
      'search.grid cannot vary distance, since degrees and metres cannot be compared. Set params.distance.';
    throw invalidSpec('search.grid.distance', message);
  }
  if (spec.algorithm === 'hot-spots' && spec.search) {
    const message =
      'hot-spots has nothing to search for, since more or larger spots always cover more. Set params.k and params.radiusMeters.';
    throw invalidSpec('search', message);
  }
  if (!measuresMetres(spec)) return { spec, warnings: [] };
  const { features, warnings } = orderColumns(chooseColumns(schema, spec));
  const ignore = (field: string, reason: string) =>
    warnings.push({ code: 'FIELD_IGNORED', message: `${field} had no effect: ${reason}. Leave it out.` });
  if ((spec.scale ?? 'none') !== 'none') ignore('scale', 'distances between places are in metres');
  if ((spec.impute?.default ?? 'drop') !== 'drop')
    ignore('impute.default', 'rows without coordinates are dropped, since an average is no real place');
  return {
    spec: { ...spec, features, scale: 'none', impute: { ...spec.impute, default: 'drop' } },
    warnings,
  };
}
