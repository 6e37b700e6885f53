import { Kind, type FieldNode, type GraphQLResolveInfo, type SelectionSetNode } from 'graphql';
import { ModelyardError } from '../../base/errors.js';
import { checkRowCount } from '../../serving/prediction.js';
import { plural } from '../../base/text.js';
import type { Limits } from '../limits.js';

/** What a field costs, in values, for work that the size of its answer does not show. */
export const COSTS = {
  /** Scores a model, or reads or writes the registry. */
  record: 200,
  /** Reads a table or the prediction log. */
  scan: 20_000,
};

interface Picked {
  name: string;
  picks?: Picked[];
}

const knownPicks = new WeakMap<FieldNode, Picked[] | undefined>();

function picksIn(set: SelectionSetNode, fragments: GraphQLResolveInfo['fragments']): Picked[] {
  return set.selections.flatMap((selection) => {
    if (selection.kind === Kind.FIELD)
      return { name: selection.name.value, picks: picksOf(selection, fragments) };
    const fragment = selection.kind === Kind.FRAGMENT_SPREAD ? fragments[selection.name.value] : selection;
    return picksIn(fragment.selectionSet, fragments);
  });
}

function picksOf(field: FieldNode, fragments: GraphQLResolveInfo['fragments']): Picked[] | undefined {
  if (!knownPicks.has(field))
    knownPicks.set(field, field.selectionSet && picksIn(field.selectionSet, fragments));
  return knownPicks.get(field);
}

/**
 * What one request may still use. It is counted as the resolvers run, since an estimate from the query alone would
 * have to take every list at its longest, and would refuse ordinary requests.
 */
export class Budget {
  private spent = 0;
  private rows = 0;
  private refusal?: ModelyardError;

  constructor(private readonly limits: Pick<Limits, 'maxGraphqlCost' | 'maxGraphqlRows'>) {}

  spend(cost: number): void {
    const limit = this.limits.maxGraphqlCost;
    if ((this.spent += cost) <= limit) return;
    throw (this.refusal ??= new ModelyardError(
      'TOO_LARGE',
      `The request costs more than ${plural(limit, 'value')}. Ask for less at a time, or raise --max-graphql-cost.`,
      { limit },
    ));
  }

  /** Each event of a subscription is paid for alone. */
  renew(): void {
    this.spent = 0;
  }

  /** Instances count together, under whatever aliases they come. */
  score(rows: number): void {
    checkRowCount((this.rows += rows), this.limits.maxGraphqlRows, 'Use REST, or raise --max-graphql-rows.');
  }

  /** Pays for each value that the request takes from a resolver's result. */
  spendOn<T>(result: T, { fieldNodes, fragments }: GraphQLResolveInfo): T {
    for (const field of fieldNodes) this.count(result, picksOf(field, fragments));
    return result;
  }

  private count(value: unknown, picks: Picked[] | undefined): void {
    if (typeof value !== 'object' || value === null) this.spend(1);
    else if (Array.isArray(value)) {
      this.spend(1);
      for (const item of value) this.count(item, picks);
    } else if (!picks) this.spend(1 + Object.keys(value).length);
    else for (const pick of picks) this.count((value as Record<string, unknown>)[pick.name], pick.picks);
  }
}
