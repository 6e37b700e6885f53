// The training form holds the spec itself, so whatever the JSON box adds survives the form's own edits.
import { graphql, type ResultOf, type Row } from '../api/graphql';

export const AlgorithmFields = graphql(`
  fragment AlgorithmFields on Algorithm {
    name
    description
    tasks
    params {
      name
      type
      description
      default
      minimum
      maximum
      choices
    }
  }
`);
export type Algorithm = ResultOf<typeof AlgorithmFields>;

export type Spec = Row;
export type Goal = 'target' | 'recommendation' | 'clustering';

export function goalOf({ tasks }: Pick<Algorithm, 'tasks'>): Goal {
  return tasks.includes('recommendation')
    ? 'recommendation'
    : tasks.includes('clustering')
      ? 'clustering'
      : 'target';
}

const isRow = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** A path is a field, or `outer.inner`. */
export const valueAt = (spec: Spec, path: string): unknown =>
  path.split('.').reduce<unknown>((value, name) => (isRow(value) ? value[name] : undefined), spec);

const isBlank = (value: unknown): boolean =>
  value === undefined || value === '' || (typeof value === 'object' && Object.keys(value ?? {}).length === 0);

/** A blank value removes the field, and then its parent if that is empty. */
export function withValue(spec: Spec, path: string, value: unknown): Spec {
  const [name, inner] = path.split('.');
  const next = inner ? withValue(isRow(spec[name]) ? spec[name] : {}, inner, value) : value;
  return Object.fromEntries(Object.entries({ ...spec, [name]: next }).filter(([, field]) => !isBlank(field)));
}

/** JSON if it is that. Otherwise the text goes as it is, for the server to say what is wrong. */
export function fromTyped(typed: string): unknown {
  try {
    return JSON.parse(typed.replace(/^\./, '0.'));
  } catch {
    return typed.trim();
  }
}

export function parseSpec(json: string): Spec {
  const spec: unknown = JSON.parse(json);
  if (isRow(spec)) return spec;
  throw new Error('A spec is one JSON object.');
}
