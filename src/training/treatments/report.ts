import { columnFinder } from '../../base/names.js';
import type { Warning } from '../../base/warnings.js';
import type { ColumnTreatment } from '../../contract/models.js';
import { dependencies } from '../../features/derive.js';
import { columnsOf } from '../../features/encoders/index.js';
import type { Plan } from '../plan/plan.js';
import type { Trained } from '../tasks/trained.js';
import type { Finding } from './detect.js';

type Verdict = Omit<ColumnTreatment, 'column'>;

const LEFT_OUT: Warning['code'][] = [
  'ID_COLUMN',
  'CONSTANT_COLUMN',
  'EMPTY_COLUMN',
  'NESTED_COLUMN',
  'MOSTLY_RARE_CATEGORIES',
  'UNINFORMATIVE_TEXT',
];
const ROLES = ['target', 'weight', 'user', 'item', 'rating'] as const;

const unused = (reason: string): Verdict => ({ treatedAs: 'unused', reason });

/** How every column was treated, and why. `findings` has the kinds that were detected from the rows. */
function describeColumns(
  plan: Plan,
  { model, report }: Pick<Trained, 'model' | 'report'>,
  findings?: Map<string, Finding>,
): ColumnTreatment[] {
  const { spec, columnNames } = plan;
  const placeOf = columnFinder(columnNames);
  const namesIn = (given: readonly (string | undefined)[] = []) =>
    new Set(given.flatMap((name) => (name === undefined ? [] : columnNames[placeOf(name)])));
  const pipeline = model.task === 'recommendation' ? undefined : model.pipeline;
  const features = pipeline?.features ?? [];
  const used = new Set(features.flatMap(columnsOf));
  const read = namesIn(pipeline && [...pipeline.inputs, ...pipeline.derived].map(({ name }) => name));
  const [excluded, named, given, profiled] = [
    spec.exclude,
    spec.features,
    Object.keys(spec.treatAs ?? {}),
    spec.profile,
  ].map(namesIn);
  const roles = new Map(
    ROLES.flatMap((role) => [...namesIn([spec[role]])].map((name) => [name, role] as const)),
  );
  const behindTarget = dependencies(namesIn([spec.target]), plan.inputs, plan.derived);
  const requested = new Set(plan.kind === 'recommendation' ? [] : plan.features.map(({ source }) => source));
  const leftOut = new Map(
    report.warnings
      .filter(({ code }) => LEFT_OUT.includes(code))
      .map(({ column, message }) => [column, message]),
  );

  function asFeature(name: string): Verdict {
    const own = features.find(({ source }) => source === name);
    const treatedAs = own && 'part' in own && own.part ? 'calendar' : (own?.kind ?? 'categorical');
    return (
      findings?.get(name) ?? {
        treatedAs,
        reason: given.has(name) ? 'treatAs says so.' : "That is usual for the column's type.",
      }
    );
  }

  function verdictOn(name: string): Verdict {
    const role = roles.get(name);
    if (role) return { treatedAs: role, reason: `The field ${role} names it.` };
    if (used.has(name)) return asFeature(name);
    if (read.has(name)) return { treatedAs: 'derive', reason: 'It is read only to derive another column.' };
    if (profiled.has(name))
      return { treatedAs: 'profile', reason: 'It is counted for each cluster, and does not shape them.' };
    if (excluded.has(name)) return unused('exclude names it.');
    const warned = leftOut.get(name);
    if (warned) return unused(warned);
    if (!pipeline) return unused('A recommender learns only from users, items and ratings.');
    if (requested.has(name)) return unused('It is not among the columns that select kept.');
    if (spec.features && !named.has(name)) return unused('features does not name it.');
    return unused(
      behindTarget.has(name)
        ? 'The target is derived from it.'
        : 'It is derived from a column that the target is made from.',
    );
  }

  return columnNames.map((column) => ({ column, ...verdictOn(column) }));
}

/**
 * The report with its `columns`. Its spec has the penalty that was settled, and running that again would detect no
 * skewed columns, so it names those of a linear model.
 */
export function withColumns(
  plan: Plan,
  trained: Pick<Trained, 'model' | 'report' | 'findings'>,
): Trained['report'] {
  const { report, findings } = trained;
  const columns = describeColumns(plan, trained, findings);
  const skewed = columns.filter(({ treatedAs }) => treatedAs === 'skewed');
  if (!report.coefficients || skewed.length === 0) return { ...report, columns };
  const treatAs = {
    ...Object.fromEntries(skewed.map(({ column }) => [column, 'skewed'] as const)),
    ...report.spec.treatAs,
  };
  return { ...report, columns, spec: { ...report.spec, treatAs } };
}
