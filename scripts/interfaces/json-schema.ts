// What a change to a JSON schema breaks. A request's schema may only widen; an answer's may only promise more.
import { isDeepStrictEqual } from 'node:util';

const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'] as const;
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'] as const;
/** Rules that have no order, so that any new value may refuse something. */
const RULES = [
  'pattern',
  'format',
  'multipleOf',
  'uniqueItems',
  'propertyNames',
  'not',
  'allOf',
  '$ref',
] as const;
type Bound = (typeof LOWER_BOUNDS)[number] | (typeof UPPER_BOUNDS)[number];

export interface Schema extends Partial<Record<Bound, number> & Record<(typeof RULES)[number], unknown>> {
  type?: string | string[];
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  items?: Schema;
  default?: unknown;
}

/** Splits unions, so that each part has at most one type and one fixed value. */
function alternativesOf(schema: Schema): Schema[] {
  const { anyOf, oneOf, enum: values, ...rest } = schema;
  const parts = anyOf ?? oneOf;
  if (parts) return parts.flatMap((part) => alternativesOf({ ...rest, ...part }));
  if (values) return values.map((value) => ({ ...rest, const: value }));
  return Array.isArray(rest.type) ? rest.type.map((type) => ({ ...rest, type })) : [rest];
}

function typeOf({ type, const: value }: Schema): string {
  if (value === undefined) return String(type ?? 'anything');
  return value === null ? 'null' : Number.isInteger(value) ? 'integer' : typeof value;
}

const typeHolds = (wide: Schema, narrow: Schema): boolean =>
  ['anything', typeOf(narrow)].includes(typeOf(wide)) ||
  (typeOf(wide) === 'number' && typeOf(narrow) === 'integer');
const shortest = (lists: string[][]): string[] => lists.toSorted((a, b) => a.length - b.length)[0] ?? [];
const fieldsOf = (schema: Schema) => new Map(Object.entries(schema.properties ?? {}));
const otherFieldsOf = ({ additionalProperties = true }: Schema) =>
  additionalProperties === true ? {} : additionalProperties;

function narrowedRules(old: Schema, now: Schema, at: string): string[] {
  return [
    ...LOWER_BOUNDS.filter((rule) => (now[rule] ?? -Infinity) > (old[rule] ?? -Infinity)),
    ...UPPER_BOUNDS.filter((rule) => (now[rule] ?? Infinity) < (old[rule] ?? Infinity)),
    ...RULES.filter((rule) => now[rule] !== undefined && !isDeepStrictEqual(old[rule], now[rule])),
  ].map((rule) => `${at} is narrowed by ${rule} ${JSON.stringify(now[rule])}`);
}

function narrowedFields(old: Schema, now: Schema, at: string): string[] {
  const breaks = (now.required ?? [])
    .filter((name) => !old.required?.includes(name))
    .map((name) => `${at}.${name} is now required`);
  const fields = fieldsOf(now);
  for (const [name, schema] of fieldsOf(old)) {
    const field = fields.get(name);
    breaks.push(...(field ? requestBreaks(schema, field, `${at}.${name}`) : [`${at}.${name} was removed`]));
  }
  const [others, othersNow] = [otherFieldsOf(old), otherFieldsOf(now)];
  if (!others) return breaks;
  return [
    ...breaks,
    ...(othersNow ? requestBreaks(others, othersNow, `${at}.*`) : [`${at} now refuses other fields`]),
  ];
}

/** Each form that was accepted must still be accepted by some alternative. */
export function requestBreaks(before: Schema, after: Schema, at: string): string[] {
  if (isDeepStrictEqual(before, after)) return [];
  const forms = alternativesOf(after);
  const breaks = alternativesOf(before).flatMap((old) => {
    const fitting = forms.filter((now) => typeHolds(now, old) && [undefined, old.const].includes(now.const));
    if (fitting.length === 0)
      return [
        `${at} no longer takes ${old.const === undefined ? `every ${typeOf(old)}` : JSON.stringify(old.const)}`,
      ];
    if (old.const !== undefined) return [];
    return shortest(
      fitting.map((now) => [
        ...narrowedRules(old, now, at),
        ...narrowedFields(old, now, at),
        ...requestBreaks(old.items ?? {}, now.items ?? {}, `${at}[]`),
      ]),
    );
  });
  if (before.default !== undefined && !isDeepStrictEqual(before.default, after.default))
    breaks.push(`${at} no longer defaults to ${JSON.stringify(before.default)}`);
  return [...new Set(breaks)];
}

function lostFields(old: Schema, now: Schema, at: string): string[] {
  const fields = fieldsOf(now);
  const breaks = [...fieldsOf(old)].flatMap(([name, schema]) => {
    const field = fields.get(name);
    if (!field) return [`${at}.${name} was removed`];
    if (old.required?.includes(name) && !now.required?.includes(name))
      return [`${at}.${name} may now be absent`];
    return answerBreaks(schema, field, `${at}.${name}`);
  });
  const [others, othersNow] = [otherFieldsOf(old), otherFieldsOf(now)];
  return others && othersNow ? [...breaks, ...answerBreaks(others, othersNow, `${at}.*`)] : breaks;
}

/** No new type may appear, and each shape must keep its fields. New fields and new enum values are additions. */
export function answerBreaks(before: Schema, after: Schema, at: string): string[] {
  if (isDeepStrictEqual(before, after)) return [];
  const [oldForms, forms] = [alternativesOf(before), alternativesOf(after)];
  const newTypes = forms
    .filter((now) => !oldForms.some((old) => typeHolds(old, now)))
    .map((now) => `${at} may now be of type ${typeOf(now)}`);
  const losses = oldForms.flatMap((old) =>
    shortest(
      forms
        .filter((now) => typeOf(now) === typeOf(old))
        .map((now) => [
          ...lostFields(old, now, at),
          ...answerBreaks(old.items ?? {}, now.items ?? {}, `${at}[]`),
        ]),
    ),
  );
  return [...new Set([...newTypes, ...losses])];
}
