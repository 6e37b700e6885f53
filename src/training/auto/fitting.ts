import type { FitContext, LabelledTable } from '../../algorithms/contract.js';
import { defineStep, onePerShard, type ShardRunner } from '../../algorithms/shards.js';
import type { Holdout } from '../../algorithms/tied-folds.js';
import { scoringArena } from '../../kernels/arena.js';
import type { Workshop } from '../workshop.js';
import { fitMember, type Entrant, type MemberFit } from './member.js';

/** A smaller table has too few shards to keep the workers busy, so each worker takes whole fits instead. */
const SHARED_FROM_ROWS = 50_000;

export interface FitOrder {
  entrant: Entrant;
  holdout?: Holdout;
  /** Whether the fitted model is wanted, and not just its scores. */
  keepsModel: boolean;
}

function trimmed(fit: MemberFit, { keepsModel }: FitOrder): MemberFit {
  return keepsModel ? fit : { ...fit, member: { ...fit.member, state: {} } };
}

/** One whole fit, in this thread's own memory. Shards depend on the data alone, so it equals a fit that workers share. */
export async function fitAlone<T>(seed: number, run: (context: FitContext) => Promise<T>): Promise<T> {
  const arena = scoringArena();
  const { kernels } = arena;
  const map: ShardRunner['map'] = (step, input, shards) =>
    Promise.resolve(shards.map((shard) => step.run(input, shard, { index: 0, kernels })));
  const memory = arena.lease();
  try {
    return await run({ lanes: 1, map, seed, memory, kernels, report: () => undefined });
  } finally {
    memory.release();
  }
}

const fitStep = defineStep(
  'auto/fit',
  async ({ table, orders, seed }: { table: LabelledTable; orders: FitOrder[]; seed: number }, { index }) => {
    const order = orders[index];
    const fit = await fitAlone(seed, (context) => fitMember(table, order.entrant, context, order.holdout));
    return trimmed(fit, order);
  },
);

const describe = ({ algorithm, isLog }: Entrant): string =>
  `${algorithm}${isLog ? ' on the log of the target' : ''}`;

async function runInOrder(
  table: LabelledTable,
  orders: FitOrder[],
  workshop: Workshop,
  verb: string,
): Promise<MemberFit[]> {
  const entrants = [...new Set(orders.map(({ entrant }) => entrant))];
  const activityOf = ({ entrant }: FitOrder): string =>
    `${verb} ${describe(entrant)} (${entrants.indexOf(entrant) + 1} of ${entrants.length})`;
  return workshop.fit(async (context) => {
    const announce = (index: number): void =>
      workshop.announce(activityOf(orders[index]), index / orders.length);
    if (table.rows < SHARED_FROM_ROWS)
      return workshop.pool.mapSlowly(
        fitStep,
        { table, orders, seed: context.seed },
        onePerShard(orders.length),
        announce,
      );
    const fits: MemberFit[] = [];
    for (const [index, order] of orders.entries()) {
      announce(index);
      const memory = workshop.lease();
      const report = (fraction: number): void =>
        context.report((index + Math.min(1, fraction)) / orders.length);
      fits.push(
        trimmed(await fitMember(table, order.entrant, { ...context, memory, report }, order.holdout), order),
      );
      memory.release();
    }
    return fits;
  });
}

/** Runs the fits, which together count as one of the workshop's planned fits. The job's progress starts with `verb`. */
export async function runFits(
  table: LabelledTable,
  orders: FitOrder[],
  workshop: Workshop,
  verb: string,
): Promise<MemberFit[]> {
  // A network is the longest fit. Begun last, it would leave the other workers idle.
  const isNetwork = ({ entrant }: FitOrder): number => Number(entrant.algorithm === 'mlp');
  const scheduled = orders.toSorted((a, b) => isNetwork(b) - isNetwork(a));
  const fits = await runInOrder(table, scheduled, workshop, verb);
  return orders.map((order) => fits[scheduled.indexOf(order)]);
}
