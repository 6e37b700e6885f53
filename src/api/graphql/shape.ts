import { Kind, print, type DocumentNode, type FieldNode, type SelectionSetNode } from 'graphql';
import { ModelyardError } from '../../base/errors.js';
import { quote } from '../../base/text.js';
import type { Limits } from '../limits.js';

type ShapeLimits = Pick<Limits, 'maxGraphqlDepth' | 'maxGraphqlAliases' | 'maxGraphqlFields'>;

/** Validation compares each two fields of one name, arguments and all. This many characters take a blink. */
const COMPARED_PER_FIELD = 100;

function tooLarge(message: string, flag: string, limit: number): ModelyardError {
  return new ModelyardError('TOO_LARGE', `${message} Split it, or raise --max-graphql-${flag}.`, { limit });
}

/**
 * Refuses a document that is too deep or too wide, with its fragments written out. It comes before validation, whose
 * time grows with the square of the fields, and it stops at the first field too many.
 */
export function checkShape({ definitions }: DocumentNode, limits: ShapeLimits): void {
  const { maxGraphqlDepth: mostDepth, maxGraphqlAliases: mostAliases, maxGraphqlFields: mostFields } = limits;
  const fragments = new Map<string, SelectionSetNode>();
  for (const definition of definitions)
    if (definition.kind === Kind.FRAGMENT_DEFINITION)
      fragments.set(definition.name.value, definition.selectionSet);
  const seen = new Set<SelectionSetNode>();
  const entered = new Set<SelectionSetNode>();
  let fields = 0;
  let aliases = 0;
  const sizes = new Map<FieldNode, number>();
  const namesakes = new Map<string, FieldNode[]>();
  let compared = 0;

  function sizeOf(field: FieldNode): number {
    if (!sizes.has(field)) sizes.set(field, 1 + (field.arguments ?? []).map(print).join().length);
    return sizes.get(field) as number;
  }

  function countField(field: FieldNode, path: string): void {
    if (field.alias && ++aliases > mostAliases)
      throw tooLarge(`The request has more than ${mostAliases} aliases.`, 'aliases', mostAliases);
    const earlier = namesakes.get(path) ?? [];
    for (const other of earlier) if (other !== field) compared += sizeOf(other) + sizeOf(field);
    if (compared > COMPARED_PER_FIELD * mostFields)
      throw tooLarge(
        `The request repeats the field ${quote(field.name.value)} too often.`,
        'fields',
        mostFields,
      );
    namesakes.set(path, [...earlier, field]);
  }

  function walk(set: SelectionSetNode | undefined, depth: number, path: string): void {
    // Validation reports a fragment that is unknown, or that holds itself.
    if (!set || entered.has(set)) return;
    if (depth > mostDepth)
      throw tooLarge(`The request nests more than ${mostDepth} fields deep.`, 'depth', mostDepth);
    seen.add(set);
    entered.add(set);
    for (const selection of set.selections) {
      if (++fields > mostFields)
        throw tooLarge(`The request has more than ${mostFields} fields.`, 'fields', mostFields);
      if (selection.kind === Kind.FRAGMENT_SPREAD) walk(fragments.get(selection.name.value), depth, path);
      else if (selection.kind === Kind.INLINE_FRAGMENT) walk(selection.selectionSet, depth, path);
      else {
        const below = `${path}.${(selection.alias ?? selection.name).value}`;
        countField(selection, below);
        // Tools ask for the schema in deep queries, and validation has its own bound on those.
        walk(selection.selectionSet, selection.name.value.startsWith('__') ? -Infinity : depth + 1, below);
      }
    }
    entered.delete(set);
  }

  for (const definition of definitions)
    if (definition.kind === Kind.OPERATION_DEFINITION) walk(definition.selectionSet, 1, String(fields));
  for (const definition of definitions)
    if (definition.kind === Kind.FRAGMENT_DEFINITION && !seen.has(definition.selectionSet))
      walk(definition.selectionSet, -Infinity, String(fields));
}
