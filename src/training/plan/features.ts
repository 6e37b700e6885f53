import type { ColumnProfile } from '../../contract/datasets.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import type { FeatureRequest } from '../../features/candidates.js';
import { readQuantity, styleOf } from '../../features/quantities.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { calendarParts, requestsOf, TREATMENTS } from '../treatments/requests.js';
import { constraintsOf } from './monotone.js';
import { invalidSpec, type PlannedColumn } from './plan.js';
import type { Schema, SchemaColumn } from './schema.js';

const ID_NAME =
  /(^|[^a-z])(id|uuid|guid|pk|unnamed)([^a-z]|$)|_key$|^(row.?)?(key|index|idx)$|^__index_level|^(row|serial|record|no|nr|#)[ _.]?(number|num|no)?\.?$|^column1$/i;
const CAMEL_CASE_ID = /[a-z](Id|ID)$/;
/** A column that counts the rows is the trend when each row is one of these. */
const COUNTS_TIME =
  /^t$|(^|[^a-z])(time|timestep|second|minute|hour|day|week|month|quarter|year|period|step|epoch|cycle|age)s?([^a-z]|$)/i;
const LEAST_ROWS_FOR_AN_ID = 20;

const isNamedLikeId = (name: string): boolean => ID_NAME.test(name) || CAMEL_CASE_ID.test(name);

/** Text that hardly repeats, or whole numbers that hardly repeat and are named like an id or count the rows. */
function isId(
  { name, type, distinct, nulls, min, max }: ColumnProfile,
  rows: number,
  isAlone: boolean,
): boolean {
  const present = rows - nulls;
  const namedSo = isNamedLikeId(name);
  if (distinct < (namedSo ? 0.9 : 0.95) * present || distinct < 2) return false;
  if (type === 'string') return namedSo || present >= LEAST_ROWS_FOR_AN_ID;
  if (type !== 'integer') return false;
  const countsRows = (min === 0 || min === 1) && Number(max) - min + 1 === rows && distinct >= 0.99 * rows;
  return namedSo || (countsRows && rows >= LEAST_ROWS_FOR_AN_ID && !isAlone && !COUNTS_TIME.test(name));
}

/** Ids have no spaces and few letters. Text with them may be sentences, names or numbers with units. */
function mayBeWritten({ name, type, top, min, max }: ColumnProfile): boolean {
  const seen = [...top.map(({ value }) => value), min, max].map(String);
  const isWritten = (text: string): boolean =>
    /[\s:@]|[^\p{ASCII}]|^[\d.,]+[a-z]+$|[a-z]{4}[./_-][a-z]{3}/iu.test(text);
  // As in "order 17" and "order 18". Its digits would tell only the row's place in the file.
  const isNumbered =
    new Set(seen.map((text) => text.replace(/\d+/g, ''))).size === 1 && !readQuantity(seen[0], styleOf(seen));
  return (
    type === 'string' &&
    !isNamedLikeId(name) &&
    !isNumbered &&
    seen.filter(isWritten).length > seen.length / 2
  );
}

interface Rules {
  /** Whether `features` names the columns. */
  named: boolean;
  hasTarget: boolean;
  isAlone: boolean;
  rows: number;
  /** Whether the rows will be looked at for text, quantities and the like. */
  detects: boolean;
}

function judge(
  { name, profile, constant, treatAs }: SchemaColumn,
  rules: Rules,
): { kept: boolean; warning?: Warning; asId?: Warning } {
  const verdict = (code: Warning['code'], finding: string, kept = false) => {
    const outcome = kept
      ? '. It is used because features names it, but is unlikely to help on new rows'
      : ', so it is left out';
    return {
      kept,
      warning: { code, column: name, message: `The column ${quote(name)} ${finding}${outcome}.` },
    };
  };
  if (!profile) return { kept: true };
  if (profile.distinct === 0) return verdict('EMPTY_COLUMN', 'has no values');
  if (profile.nested && !rules.named) return verdict('NESTED_COLUMN', 'holds lists or records');
  // Gaps make a second value when they are filled with a constant, or are the category Unknown.
  const gapsDiffer = profile.nulls > 0 && (constant !== undefined || profile.type === 'string');
  const isCoordinate = rules.named && !rules.hasTarget;
  if (profile.distinct === 1 && !gapsDiffer && !isCoordinate)
    return verdict(
      'CONSTANT_COLUMN',
      `has only one value${profile.nulls > 0 ? ' (give its missing values another with impute.values)' : ''}`,
    );
  if ((treatAs && treatAs !== 'categorical') || !isId(profile, rules.rows, rules.isAlone))
    return { kept: true };
  // Text ids would all be pooled, so naming one cannot keep it.
  const asId = verdict(
    'ID_COLUMN',
    'differs in nearly every row, like an id',
    rules.named && profile.type === 'integer',
  );
  return rules.detects && !treatAs && mayBeWritten(profile) ? { kept: true, asId: asId.warning } : asId;
}

function plainRequests(column: PlannedColumn): FeatureRequest[] {
  const { name: source, type, treatAs } = column;
  if (treatAs) return requestsOf(column, treatAs, true);
  if (type !== 'timestamp') return [{ source, kind: type === 'string' ? 'categorical' : 'numeric' }];
  return calendarParts(column).map((part) => ({ source, ...part }));
}

export function noFeatures(warnings: readonly Warning[]): ModelyardError {
  const reasons = warnings
    .filter(({ column }) => column)
    .slice(0, 5)
    .map(({ message }) => ` ${message}`);
  return new ModelyardError(
    'NOT_ENOUGH_DATA',
    `No column is left to learn from.${reasons.join('')} Add rows, or name other features.`,
    {
      field: 'features',
    },
  );
}

/** The features that a spec asks for, less those that the profiles already show to be of no use. */
export function planFeatures(
  schema: Schema,
  spec: TrainSpec,
  target?: string,
): { features: FeatureRequest[]; columns: PlannedColumn[]; warnings: Warning[] } {
  const excluded = new Set(spec.exclude?.map((name) => schema.find(name, 'exclude')));
  if (spec.weight !== undefined) excluded.add(schema.find(spec.weight, 'weight'));
  const named = spec.features && [...new Set(spec.features.map((name) => schema.find(name, 'features')))];
  if (named?.length === 0)
    throw invalidSpec('features', 'features is empty. Name a column, or leave it out to use them all.');
  if (named?.some(({ name }) => name === target)) {
    throw invalidSpec('features', `features holds the target ${quote(target)}. Take it out.`);
  }
  // What the target is made from gives it away, and so does whatever else is made from that.
  const behindTarget = schema.behind(target === undefined ? [] : [target]);
  const isFair = ({ name, profile }: SchemaColumn): boolean =>
    ![...(profile ? [name] : schema.behind([name]))].some((part) => behindTarget.has(part));
  const columns = (named ?? schema.columns.filter(isFair)).filter((column) => !excluded.has(column));

  const rules = {
    named: named !== undefined,
    rows: schema.dataset.rows,
    isAlone: columns.length === 1,
    hasTarget: target !== undefined,
    detects: target !== undefined && spec.engine !== 'spark',
  };
  const verdicts = columns.map((column) => judge(column, rules));
  const warnings = verdicts.flatMap(({ warning }) => warning ?? []);
  const directions = new Map(
    constraintsOf(spec).map(
      ([name, way]) => [schema.find(name, 'monotone'), way === 'increasing' ? 1 : -1] as const,
    ),
  );
  const usable = columns.flatMap((column, index): PlannedColumn[] => {
    const { name, type, treatAs, profile } = column;
    const { kept, asId } = verdicts[index];
    if (treatAs && TREATMENTS[treatAs].needsTarget && target === undefined)
      throw invalidSpec(
        'treatAs',
        `treatAs cannot make ${quote(name)} ${treatAs} here, since that is learned from a target.`,
      );
    return kept
      ? [{ name, type, isDate: profile?.type === 'date', treatAs, direction: directions.get(column), asId }]
      : [];
  });
  if (usable.length === 0) throw noFeatures(warnings);
  return { features: usable.flatMap(plainRequests), columns: usable, warnings };
}
