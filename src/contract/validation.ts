import type { Static, TSchema } from '@sinclair/typebox';
import { Ajv, type ErrorObject } from 'ajv';
import { ModelyardError, type ErrorCode } from '../base/errors.js';
import { quote, quoteList, suggest } from '../base/text.js';

const compilers = new Map<boolean, Ajv>();

/** Made on first use, and without the meta-schema or a pass to tidy its code, since every trainer and worker loads this file. */
function compiler(coerceTypes: boolean): Ajv {
  const options = {
    coerceTypes,
    verbose: true,
    allowUnionTypes: true,
    meta: false,
    validateSchema: false,
    code: { optimize: false },
  };
  if (!compilers.has(coerceTypes)) compilers.set(coerceTypes, new Ajv(options));
  return compilers.get(coerceTypes) as Ajv;
}

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  integer: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};

const BOUND_WORDS: Record<string, string> = { '>=': 'at least', '<=': 'at most', '>': 'above', '<': 'below' };

export interface CheckOptions {
  code?: ErrorCode;
  /** The field that holds the value, when it is part of a larger one. */
  root?: string;
  /** For query strings and paths, where numbers and booleans arrive as text. */
  fromText?: boolean;
}

function fieldPath(root: string, pointer: string): string {
  const parts = pointer.split('/').slice(1);
  return parts
    .map((part) => part.replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce((path, part) => (/^\d+$/.test(part) ? `${path}[${part}]` : join(path, part)), root);
}

const join = (path: string, name: string): string => (path ? `${path}.${name}` : name);

function explain(error: ErrorObject, root: string): { field: string; message: string } {
  const path = fieldPath(root, error.instancePath);
  const params = error.params as Record<string, string>;
  const schema = error.parentSchema as { properties?: object; enum?: string[]; description?: string };
  const mustBe = (what: string, advice = '') => ({
    field: path,
    message: `${path || 'The body'} must be ${what}, but is ${error.data === undefined ? 'missing' : quote(error.data)}. ${advice}`,
  });
  switch (error.keyword) {
    case 'additionalProperties': {
      const field = join(path, params.additionalProperty);
      const advice = suggest(params.additionalProperty, Object.keys(schema.properties ?? {}));
      return { field, message: `Unknown field ${quote(field)}. ${advice}` };
    }
    case 'required': {
      const field = join(path, params.missingProperty);
      return { field, message: `The field ${quote(field)} is required.` };
    }
    case 'type':
      return mustBe(
        [params.type]
          .flat()
          .map((type) => TYPE_WORDS[type] ?? type)
          .join(' or '),
      );
    case 'enum':
      return mustBe(`one of ${quoteList(schema.enum ?? [])}`);
    case 'minimum':
    case 'maximum':
    case 'exclusiveMinimum':
    case 'exclusiveMaximum':
      return mustBe(`${BOUND_WORDS[params.comparison]} ${params.limit}`);
    case 'pattern':
      return { field: path, message: `${path} cannot be ${quote(error.data)}. ${schema.description ?? ''}` };
    case 'minItems':
    case 'minLength':
      return { field: path, message: `${path} must not be empty.` };
    case 'maxItems':
    case 'maxLength':
      return { field: path, message: `${path} is longer than its limit of ${params.limit}.` };
    case 'anyOf':
      return {
        field: path,
        message: `${path} has none of the forms that it can take. ${schema.description ?? ''}`,
      };
    default:
      return { field: path, message: `${path || 'The body'} ${error.message}.` };
  }
}

/** A misspelt field is also a missing one, and the misspelling is the more useful to hear of. */
function misspelling(error: ErrorObject): ErrorObject | undefined {
  if (error.keyword !== 'required' || error.parentSchema?.additionalProperties !== false) return undefined;
  const known = error.parentSchema.properties as object;
  const unknown = Object.keys(error.data as object).find((name) => !Object.hasOwn(known, name));
  if (unknown === undefined) return undefined;
  return { ...error, keyword: 'additionalProperties', params: { additionalProperty: unknown } };
}

/** A function that returns its argument if it fits the schema, and else throws an error that names the field. */
export function checker<T extends TSchema>(
  schema: T,
  options: CheckOptions = {},
): (value: unknown) => Static<T> {
  let validate: ReturnType<Ajv['compile']> | undefined;
  return (value) => {
    validate ??= compiler(options.fromText ?? false).compile(schema);
    if (validate(value)) return value;
    const error = validate.errors?.at(-1) as ErrorObject;
    const { field, message } = explain(misspelling(error) ?? error, options.root ?? '');
    throw new ModelyardError(
      options.code ?? 'INVALID_REQUEST',
      message.trim(),
      field ? { field } : undefined,
    );
  };
}
