import { sharedArray } from '../../numeric/arrays.js';
import { cutTable, scanFeature, slotOffsets, slotStatistics, type SlotStatistics } from '../columns.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { defineStep } from '../shards.js';

/** Each row whole, since a batch visits rows at random: its standardised numbers, its codes, its target and its weight. */
export interface Examples {
  cells: Float32Array;
  width: number;
  numbers: number;
  classes: number;
}

interface FillInput {
  table: LabelledTable;
  examples: Examples;
  places: number[];
  moments: SlotStatistics[];
}

const fillStep = defineStep(
  'mlp/examples',
  ({ table, examples: { cells, width }, places, moments }: FillInput, shard): void => {
    table.layout.forEach((codes, feature) => {
      const { mean, deviation } = codes > 0 ? { mean: 0, deviation: 1 } : moments[feature];
      scanFeature(table, feature, shard, (values, start) => {
        for (let row = 0; row < values.length; row++)
          cells[(start + row) * width + places[feature]] = (values[row] - mean) / (deviation || 1);
      });
    });
    for (let row = shard.start; row < shard.end; row++) {
      cells[(row + 1) * width - 2] = table.targets[row];
      cells[(row + 1) * width - 1] = table.weights[row];
    }
  },
);

/** Also gives each numeric feature's mean and deviation, in order, and the mean row. */
export async function buildExamples(
  table: LabelledTable,
  context: FitContext,
): Promise<{ examples: Examples; scales: SlotStatistics[]; slotMeans: Float64Array }> {
  const { layout, classes } = table;
  const statistics = await slotStatistics(table, context);
  const moments = slotOffsets(layout)
    .slice(0, -1)
    .map((slot) => statistics[slot]);
  const numbers = layout.filter((codes) => codes === 0).length;
  let [nextNumber, nextCategory] = [0, numbers];
  const places = layout.map((codes) => (codes === 0 ? nextNumber++ : nextCategory++));
  const width = layout.length + 2;
  const examples = { cells: sharedArray(Float32Array, table.rows * width), width, numbers, classes };
  await context.map(fillStep, { table, examples, places, moments }, cutTable(table));
  return {
    examples,
    scales: moments.filter((_, feature) => layout[feature] === 0),
    slotMeans: Float64Array.from(statistics, ({ mean }) => mean),
  };
}
