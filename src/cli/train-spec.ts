import { ModelyardApiError, type Job, type ModelyardClient, type TrainRequest } from '../client/index.js';
import { toList, toValue, type CommonOptions } from './options.js';

export interface TrainOptions extends CommonOptions, Omit<Partial<TrainRequest>, 'params' | 'items'> {
  items?: string;
  itemsKey?: string;
  spec?: string;
  param?: TrainRequest['params'];
  objective?: string;
  grid?: Record<string, unknown[]>;
  test?: number;
  splitBy?: string;
  splitDataset?: string;
  splitGroup?: string[];
  splitDuplicates?: 'together';
  wait: boolean;
  notes?: boolean;
}

/** For a spec that `auto` cannot take. */
const plainAlgorithm = ({ user }: Pick<TrainRequest, 'user'>): string =>
  user ? 'als' : 'logistic-regression';

/** The options that are not copied into the spec. `resolveItems` reads the last two. */
const NOT_FIELDS = ['url', 'json', 'wait', 'notes', 'items', 'itemsKey'];

/** `1,2` and `[8],[8,4]` are JSON values; `sqrt,all` are words. */
export function toValues(text: string): unknown[] {
  const parsed = toValue(`[${text}]`);
  return Array.isArray(parsed) ? parsed : toList(text);
}

/** The entries of `--spec`, with those of the flags that were given on top. */
function merged<T extends object>(base: T | undefined, flags: T | undefined): T | undefined {
  const given = Object.entries(flags ?? {}).filter(([, value]) => value !== undefined);
  return given.length === 0 ? base : ({ ...base, ...Object.fromEntries(given) } as T);
}

/** `base` is what `--spec` holds. */
export function assembleSpec(
  model: string | undefined,
  options: TrainOptions,
  base: Partial<TrainRequest>,
): TrainRequest {
  const { spec: _, param, objective, grid, derive, treatAs, monotone, ...others } = options;
  const { test, splitBy, splitDataset, splitGroup, splitDuplicates, ...rest } = others;
  const flags = Object.entries(rest).filter(([name]) => !NOT_FIELDS.includes(name));
  return {
    ...base,
    ...Object.fromEntries(flags),
    model: model ?? base.model,
    params: merged(base.params, merged(param, { objective })),
    search: merged(base.search, grid && { grid: merged(base.search?.grid, grid) }),
    derive: merged(base.derive, derive),
    treatAs: merged(base.treatAs, treatAs),
    monotone: merged(base.monotone, monotone),
    split: merged(base.split, {
      test,
      by: splitBy,
      dataset: splitDataset,
      group: splitGroup,
      duplicates: splitDuplicates,
    }),
  } as TrainRequest;
}

/** Undefined leaves the choice to the server, whose default is `auto`. */
function impliedAlgorithm({ user, target, params, search, engine }: TrainRequest): string | undefined {
  if (!user && !target) return undefined;
  const settings = { ...params, ...search?.grid };
  if (!user && 'objective' in settings) return 'gradient-boosting';
  return Object.keys(settings).length > 0 || engine === 'spark' ? plainAlgorithm({ user }) : undefined;
}

export async function submitSpec(client: ModelyardClient, spec: TrainRequest): Promise<Job> {
  const algorithm = spec.algorithm ?? impliedAlgorithm(spec);
  try {
    return await client.submit({ ...spec, algorithm });
  } catch (error) {
    // Only the server knows that a dataset is an external source. That goes to Spark, which refuses `auto`.
    const refusesAuto = error instanceof ModelyardApiError && error.details?.field === 'algorithm';
    if (!refusesAuto || algorithm !== undefined || !(spec.target || spec.user)) throw error;
    return client.submit({ ...spec, algorithm: plainAlgorithm(spec) });
  }
}
