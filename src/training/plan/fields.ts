import type { TrainSpec } from '../../contract/spec.js';
import type { Warning } from '../../base/warnings.js';
import { invalidSpec } from './plan.js';

/** The keys of an object with fixed fields. A list has none, and nor has a dictionary, whose keys are the user's. */
type FixedKeys<Value> = Value extends readonly unknown[]
  ? never
  : Value extends object
    ? string extends keyof Value
      ? never
      : keyof Value & string
    : never;

/** Every field of a spec, with nested ones written as in `split.by`. */
export type SpecField = {
  [Field in keyof TrainSpec]-?: Field | `${Field}.${FixedKeys<TrainSpec[Field]>}`;
}[keyof TrainSpec];

/** What becomes of a field that a spec sets. `field` names a part of it, where only that part is at fault. */
export type FieldUse = 'used' | { ignored: Warning } | { refused: string; field?: string };

/** A function is for a field whose use depends on its value, or on other fields. */
export type FieldRule = FieldUse | ((spec: TrainSpec) => FieldUse);

/** An allow-list: it does not compile until it says what becomes of every field. */
export type FieldRules = Record<SpecField, FieldRule>;

export function ignored(field: SpecField, reason: string): FieldUse {
  const message = `${field} had no effect: ${reason}. Leave it out.`;
  return { ignored: { code: 'FIELD_IGNORED', message } };
}

function isSet(spec: TrainSpec, field: SpecField): boolean {
  const [outer, inner] = field.split('.') as [keyof TrainSpec, string?];
  const value = spec[outer] as Record<string, unknown> | undefined;
  return (inner === undefined ? value : value?.[inner]) !== undefined;
}

/** The fields that the spec sets and that are not simply used, in the order of `rules`. */
function unusedFields(spec: TrainSpec, rules: FieldRules) {
  return (Object.entries(rules) as [SpecField, FieldRule][])
    .filter(([field]) => isSet(spec, field))
    .flatMap(([field, rule]) => {
      const use = typeof rule === 'function' ? rule(spec) : rule;
      return use === 'used' ? [] : [{ field, ...use }];
    });
}

export function refuseUnsupported(spec: TrainSpec, rules: FieldRules): void {
  for (const use of unusedFields(spec, rules))
    if ('refused' in use) throw invalidSpec(use.field, use.refused);
}

export function ignoredFieldWarnings(spec: TrainSpec, rules: FieldRules): Warning[] {
  return unusedFields(spec, rules).flatMap((use) => ('ignored' in use ? [use.ignored] : []));
}
