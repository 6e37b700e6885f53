import { isDeepStrictEqual } from 'node:util';
import type { ColumnReference } from '../contract/monitoring.js';
import type { Field } from '../features/values.js';
import { supportOf } from '../models/interval.js';
import type { ModelData } from '../models/model-data.js';
import type { Imported } from './contract.js';

function inputsOf(data: ModelData): Field[] {
  if (data.task !== 'recommendation') return data.pipeline.inputs;
  return [data.users, data.items].map(({ name }) => ({ name, type: 'string' }));
}

const signatureOf = (inputs: Field[]): string[][] => inputs.map(({ name, type }) => [name, type]);

function fits(
  { column, kind, bins, groups = [], counts }: ColumnReference,
  input: Field | undefined,
): boolean {
  if (column !== input?.name || counts.length !== bins.length + groups.length + 2) return false;
  if (!counts.every(Number.isSafeInteger)) return false;
  const labels = [...bins.map(String), ...groups.flat()];
  if (kind === 'categories') return new Set(labels).size === labels.length;
  if (groups.length > 0) return false;
  if (kind === 'presence') return bins.length === 0;
  const rises = (edge: unknown, place: number): boolean =>
    typeof edge === 'number' && (place === 0 || edge > Number(bins[place - 1]));
  return input.type === 'number' && bins.every(rises);
}

/** The first thing that a file says of its model and that the model itself does not bear out. */
export function findDisagreement(
  { record, reference = [] }: Imported,
  data: ModelData,
  sha256: string,
): string | undefined {
  const { labels, decision } = data.task === 'classification' ? data : ({} as Record<string, undefined>);
  const inputs = inputsOf(data);
  const interval = data.task === 'regression' ? data.interval : undefined;
  const claims: Record<string, [claimed: unknown, actual: unknown]> = {
    sha256: [record.sha256, sha256],
    task: [record.task, data.task],
    algorithm: [record.algorithm, data.algorithm],
    labels: [record.labels, labels],
    positive: [record.positive, decision && labels?.[decision.positive]],
    threshold: [record.threshold, decision?.threshold],
    interval: [record.interval, interval && supportOf(interval)],
    inputs: [signatureOf(record.inputs), signatureOf(inputs)],
    reference: [reference.every((column, place) => fits(column, inputs[place])), true],
  };
  return Object.keys(claims).find((field) => !isDeepStrictEqual(...claims[field]));
}
