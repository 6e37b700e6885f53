import { ModelyardError } from '../base/errors.js';
import { MOST_PARTS } from './ids.js';

export const LEAST_PART_ROWS = 64;
const LONGEST_ENTITY = 1024;

export type Call = 'predict' | 'recommend';

/** Some rows of a request, one line of JSON for each. For `recommend`, a row is the request and its list of items. */
export interface Part {
  /** The index of its first row in the request. */
  first: number;
  instances: string;
  answers: string;
  entities?: string[];
}

/** A tuple, since it crosses to the log's thread for every request. */
export type Entry = [
  place: number,
  id: string,
  model: string,
  version: number,
  alias: string | null,
  call: Call,
  first: number,
  instances: string,
  answers: string,
  entities: string[] | undefined,
];

export const sizeOf = ({ instances, answers }: Part): number => 200 + instances.length + answers.length;

/** A caller's own id as the log keeps it: 7 and "7" are the same. */
export function entityOf(id: string | number, field: string): string {
  const text = String(id).trim();
  const isRounded = typeof id === 'number' && Math.abs(id) > Number.MAX_SAFE_INTEGER;
  if (!isRounded && text.length <= LONGEST_ENTITY) return text;
  const fault = isRounded
    ? `is ${id}, past 2^53, where JSON numbers lose digits. Send it as text.`
    : `is longer than ${LONGEST_ENTITY} characters. Send a shorter id.`;
  throw new ModelyardError('INVALID_VALUE', `${field} ${fault}`, { field });
}

const toLines = (values: readonly unknown[]): string =>
  values.map((value) => JSON.stringify(value)).join('\n');

export const fromLines = <T>(lines: string): T[] => lines.split('\n').map((line) => JSON.parse(line) as T);

/** Large requests are cut up, so that feedback on one row need not read them whole. */
export function partsOf(
  instances: readonly unknown[],
  answers: readonly unknown[],
  ids?: (string | number)[],
): Part[] {
  const size = Math.max(LEAST_PART_ROWS, Math.ceil(instances.length / MOST_PARTS));
  const parts: Part[] = [];
  try {
    for (let first = 0; first < instances.length; first += size) {
      parts.push({
        first,
        instances: toLines(instances.slice(first, first + size)),
        answers: toLines(answers.slice(first, first + size)),
        entities: ids?.slice(first, first + size).map((id) => entityOf(id, 'ids')),
      });
    }
    return parts;
  } catch (error) {
    // A value nested too deeply to write must not fail a request that ignores it.
    if (error instanceof RangeError) return [];
    throw error;
  }
}

export const partCount = (rows: number): number => Math.min(MOST_PARTS, Math.ceil(rows / LEAST_PART_ROWS));
