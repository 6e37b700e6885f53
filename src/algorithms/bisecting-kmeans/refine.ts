import { addInto } from '../../numeric/arrays.js';
import { forEachEncodedRow } from '../../numeric/encoding.js';
import { cutTable } from '../columns.js';
import type { FeatureTable } from '../contract.js';
import { squaredDistance } from '../kmeans/nearest.js';
import { pointExpander } from '../kmeans/space.js';
import { defineStep, type ShardRunner } from '../shards.js';
import { descend, type ClusterTree } from './model.js';

/** For each leaf the sum of each dimension and the count; and last, the cost. */
const descendStep = defineStep(
  'bisecting/descend',
  ({ table, tree }: { table: FeatureTable; tree: ClusterTree }, { start, end }) => {
    const { point, expand } = pointExpander(table.layout);
    const width = point.length + 1;
    const totals = new Float64Array(tree.lefts.length * width + 1);
    forEachEncodedRow(table.features, table.sourceRows.subarray(start, end), (encoded) => {
      expand(encoded);
      const leaf = descend(tree, point);
      for (let dimension = 0; dimension < point.length; dimension++)
        totals[leaf * width + dimension] += point[dimension];
      totals[leaf * width + point.length]++;
      totals[totals.length - 1] += squaredDistance(point, tree.centres, leaf);
    });
    return totals;
  },
);

/** Moves every node to the mean of its rows: one Lloyd step of all the bisections at once. Gives the cost before it. */
export async function refine(table: FeatureTable, tree: ClusterTree, runner: ShardRunner): Promise<number> {
  const { lefts, centres } = tree;
  const dimensions = centres.length / lefts.length;
  const [totals, ...rest] = await runner.map(descendStep, { table, tree }, cutTable(table));
  for (const part of rest) addInto(totals, part);
  const totalsOf = (node: number): Float64Array =>
    totals.subarray(node * (dimensions + 1), (node + 1) * (dimensions + 1));
  for (let node = lefts.length - 1; node >= 0; node--) {
    const own = totalsOf(node);
    if (lefts[node] > 0) for (const child of [lefts[node], lefts[node] + 1]) addInto(own, totalsOf(child));
    if (own[dimensions] > 0)
      centres.set(
        own.subarray(0, dimensions).map((total) => total / own[dimensions]),
        node * dimensions,
      );
  }
  return totals[totals.length - 1];
}
