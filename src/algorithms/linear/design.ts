import { roundUp, sum } from '../../numeric/arrays.js';
import { TILE } from '../../kernels/raw.js';
import { cutTable, scanFeature, slotOffsets, slotStatistics, type SlotStatistics } from '../columns.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { defineStep } from '../shards.js';

export type DesignColumn =
  | { kind: 'numeric'; slot: number; values: Float32Array }
  | { kind: 'categorical'; slot: number; codes: Uint16Array };

/** The training rows as the kernels read them: standardised float32 columns and category codes. */
export interface Design {
  /** Padded to whole tiles with rows of weight zero. */
  rows: number;
  columns: DesignColumn[];
  targets: Float32Array;
  weights: Float32Array;
  totalWeight: number;
  /** Coefficients for each margin: one per number and per category code. The intercept comes after them. */
  slots: number;
}

interface FillInput {
  table: LabelledTable;
  design: Omit<Design, 'totalWeight'>;
  /** For each column. */
  moments: SlotStatistics[];
}

const fillStep = defineStep('linear/design', ({ table, design, moments }: FillInput, shard) => {
  design.columns.forEach((column, feature) => {
    const { mean, deviation } = moments[feature];
    const scale = deviation > 0 ? 1 / deviation : 0;
    scanFeature(table, feature, shard, (values, start) => {
      if (column.kind === 'categorical') return column.codes.set(values, start);
      for (let row = 0; row < values.length; row++) column.values[start + row] = (values[row] - mean) * scale;
    });
  });
  const weights = table.weights.subarray(shard.start, shard.end);
  design.targets.set(table.targets.subarray(shard.start, shard.end), shard.start);
  design.weights.set(weights, shard.start);
  return sum(weights);
});

export async function buildDesign(
  table: LabelledTable,
  context: FitContext,
): Promise<{ design: Design; statistics: SlotStatistics[] }> {
  const { memory } = context;
  const rows = roundUp(table.rows, TILE);
  const offsets = slotOffsets(table.layout);
  const statistics = await slotStatistics(table, context);
  const columns = table.layout.map((codes, feature): DesignColumn =>
    codes === 0
      ? { kind: 'numeric', slot: offsets[feature], values: memory.allocate(Float32Array, rows) }
      : { kind: 'categorical', slot: offsets[feature], codes: memory.allocate(Uint16Array, rows) },
  );
  const design = {
    rows,
    columns,
    targets: memory.allocate(Float32Array, rows),
    weights: memory.allocate(Float32Array, rows),
    slots: statistics.length,
  };
  const moments = columns.map(({ slot }) => statistics[slot]);
  const totalWeight = sum(await context.map(fillStep, { table, design, moments }, cutTable(table)));
  return { design: { ...design, totalWeight }, statistics };
}
