import type { ModelInput, ValueType } from '../../contract/models.js';
import { invalidArtifact } from '../../models/export-file.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { ColumnTracker, Track } from './tracks.js';

const MOST_CATEGORIES_SHOWN = 50;
/** How Spark writes a double as text. */
const JAVA_DOUBLE = /^(-?((0|[1-9]\d*)\.(0|\d*[1-9])(E-?\d+)?|Infinity)|NaN)$/;

/** The labels of an indexer that reads the raw column. */
function labelsOf({ steps }: Track): string[] | undefined {
  const first = steps.find(({ op }) => op !== 'float');
  return first?.op === 'index' ? first.labels : undefined;
}

/** Whole numbers are written alike by Spark and JSON, so as categories they can stay text. */
function typeOf(name: string, tracks: Track[], tracker: ColumnTracker): ValueType {
  const declared = tracker.typeOf(name);
  const lists = tracks.map(labelsOf);
  const isOnlyIndexed = lists.every((labels) => labels !== undefined);
  if (declared === 'string' && !isOnlyIndexed)
    throw invalidArtifact(
      `the option types makes ${quote(name)} a string, but the model computes with it`,
      'Give its type in Spark.',
    );
  if (declared) return declared === 'string' || declared === 'boolean' ? declared : 'number';
  return isOnlyIndexed && !lists.flat().every((label) => JAVA_DOUBLE.test(label)) ? 'string' : 'number';
}

/** The raw columns that the tracks start from, in order of first use. */
export function inputsOf(tracks: Track[], tracker: ColumnTracker): ModelInput[] {
  const bySource = new Map<string, Track[]>(tracks.map(({ source }) => [source, []]));
  for (const track of tracks) bySource.get(track.source)?.push(track);
  return Array.from(bySource, ([name, own]) => {
    const type = typeOf(name, own, tracker);
    const labels = own.map(labelsOf).find((list) => list?.length);
    if (!labels) return { name, type };
    const example = type === 'number' && Number.isFinite(Number(labels[0])) ? Number(labels[0]) : labels[0];
    return { name, type, example, categories: labels.slice(0, MOST_CATEGORIES_SHOWN) };
  });
}

export function fillWarnings(tracks: Track[]): Warning[] {
  const fills = new Map(
    tracks.flatMap(({ source, doubtfulFill }) => (doubtfulFill ? [[source, doubtfulFill]] : [])),
  );
  return Array.from(fills, ([column, fill]) => ({
    code: 'IMPORT_ASSUMPTION',
    column,
    message: `Missing values in ${quote(column)} are filled with ${fill}. If it held integers, Spark filled them with ${Math.trunc(fill)}: then import with types=${column}:integer.`,
  }));
}
