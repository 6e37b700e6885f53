import type { GraphQLResolveInfo } from 'graphql';
import type { IResolvers, MercuriusContext } from 'mercurius';
import { authorise, type Caller, type Subject } from '../access/access.js';
import { permissionFor } from '../access/rules.js';
import { COSTS, type Budget } from './budget.js';
import { withCode } from './socket.js';

declare module 'mercurius' {
  interface MercuriusContext {
    caller: Caller | undefined;
    budget: Budget;
    /** A mutation of the request has taken effect. */
    hasWritten?: boolean;
  }
}

type Resolver = (
  parent: unknown,
  args: Subject,
  context: MercuriusContext,
  info: GraphQLResolveInfo,
) => unknown;
type Field = Resolver | Record<'subscribe' | 'resolve', Resolver>;

/** Fields that cost more or less than one record. */
const FIELD_COSTS: Record<string, number | undefined> = {
  'Query.rows': COSTS.scan,
  'Query.query': COSTS.scan,
  'Query.correlations': COSTS.scan,
  'Query.monitor': COSTS.scan,
  'Mutation.derive': COSTS.scan,
  'Mutation.reread': COSTS.scan,
  'Mutation.labelled': COSTS.scan,
  'Prediction.probabilities': 0,
  'Model.versionCount': 0,
  'ModelVersion.headline': 0,
};

function listLength(result: unknown): number {
  const list = Array.isArray(result) ? result : (result as { items?: unknown[] } | null)?.items;
  return list?.length ?? 0;
}

function guard(operation: string, resolve: Resolver): Resolver {
  const permission = permissionFor(operation);
  const cost = FIELD_COSTS[operation] ?? COSTS.record;
  const listsRecords = permission === 'read' && cost === COSTS.record;
  const writes = operation.startsWith('Mutation.');
  const pay = (result: unknown, context: MercuriusContext, info: GraphQLResolveInfo): unknown => {
    if (writes) context.hasWritten = true;
    if (listsRecords) context.budget.spend(cost * listLength(result));
    return context.budget.spendOn(result, info);
  };
  return (parent, args, context, info) => {
    authorise(context.caller, permission, args);
    context.budget.spend(cost);
    const result = resolve(parent, args, context, info);
    return result instanceof Promise
      ? result.then((value: unknown) => pay(value, context, info))
      : pay(result, context, info);
  };
}

const mapValues = <From, To>(object: Record<string, From>, map: (value: From, name: string) => To) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, map(value, name)]));

/** The same resolvers, each behind its permission and the request's budget. */
export function guarded(resolvers: Record<string, Record<string, unknown>>): IResolvers {
  return mapValues(resolvers as Record<string, Record<string, Field>>, (fields, type) =>
    mapValues(fields, (field, name) => {
      const protect = (resolve: Resolver): Resolver => guard(`${type}.${name}`, resolve);
      if (typeof field === 'function') return protect(field);
      const subscribe = protect(field.subscribe);
      return {
        subscribe: (...call: Parameters<Resolver>) => withCode(() => subscribe(...call)),
        resolve: protect(field.resolve),
      };
    }),
  ) as IResolvers;
}
