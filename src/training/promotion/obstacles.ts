import { targetOf, type ModelVersion, type Target } from '../../contract/models.js';
import type { TrainSpec } from '../../contract/spec.js';
import type { StoredTable } from '../../datasets/stored-table.js';
import { dependencies } from '../../features/derive.js';
import { columnFinder } from '../../base/names.js';
import { incomparable } from '../../releases/evidence/outcomes.js';
import { quote, quoteList } from '../../base/text.js';
import { severityOf } from '../../base/warnings.js';
import type { Plan } from '../plan/plan.js';
import type { Report } from '../tasks/trained.js';

const TARGET_FIELDS = ['target', 'user', 'item', 'rating'] as const;

const expressionOf = ({ derive = {} }: TrainSpec, name: string): string | undefined =>
  Object.hasOwn(derive, name) ? derive[name].trim() : undefined;

function targetDifference({ spec, inputs, derived }: Plan, live: TrainSpec): string | undefined {
  const field = TARGET_FIELDS.find((name) => columnFinder([spec[name] ?? ''])(live[name] ?? '') < 0);
  if (field) {
    const [own, other] = [spec[field], live[field]].map((name) =>
      name === undefined ? 'none' : quote(name),
    );
    return `its ${field} is ${other}, and this version's is ${own}`;
  }
  const columns = TARGET_FIELDS.flatMap((name) => spec[name] ?? []);
  const redefined = [...dependencies(columns, inputs, derived)].find(
    (name) => expressionOf(spec, name) !== expressionOf(live, name),
  );
  return redefined && `they derive ${quote(redefined)} differently, and the target rests on it`;
}

/** Why the rows of `table` cannot judge both the plan's version and the live one, if they cannot. */
export function findObstacle(
  plan: Plan,
  target: Target,
  table: StoredTable,
  live: ModelVersion,
): string | undefined {
  const difference = targetDifference(plan, live.spec) ?? incomparable(target, targetOf(live));
  if (difference || plan.kind === 'recommendation') return difference;
  const find = columnFinder(table.columns.map(({ name }) => name));
  const lacking = live.inputs.map(({ name }) => name).filter((name) => find(name) < 0);
  return lacking.length > 0 ? `it reads ${quoteList(lacking)}, which the new table lacks` : undefined;
}

/** A column that leaks the target wins on any rows, so no test can judge a version that brings one in. */
export function findNewLeak({ warnings }: Report, live: ModelVersion): string | undefined {
  const findLive = columnFinder([...live.inputs.map(({ name }) => name), ...(live.spec.features ?? [])]);
  const leaks = warnings.filter(
    (warning) => warning.code === 'POSSIBLE_LEAKAGE' && severityOf(warning) === 'problem',
  );
  const added = leaks.flatMap(({ column }) => (column !== undefined && findLive(column) < 0 ? column : []));
  if (added.length === 0) return undefined;
  return `only this version reads ${quoteList(added)}, with possible target leakage. Exclude what is not known at prediction time, or else promote the version by hand`;
}
