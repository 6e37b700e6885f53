import type { Clusterer, Layout } from '../contract.js';
import { readCentres } from '../kmeans/model.js';
import { squaredDistance } from '../kmeans/nearest.js';
import { readSpace } from '../kmeans/space.js';
import { ensureIntact, readArray, type State } from '../state.js';

/** A node's children are `lefts[node]` and the node after it; 0 marks a leaf. */
export interface ClusterTree {
  lefts: Int32Array;
  centres: Float64Array;
}

/** Goes to the nearer child at each level, as MLlib does. That is not always the nearest leaf. */
export function descend({ lefts, centres }: ClusterTree, point: Float64Array): number {
  let node = 0;
  for (let left; (left = lefts[node]) > 0;) {
    node = left + Number(squaredDistance(point, centres, left + 1) < squaredDistance(point, centres, left));
  }
  return node;
}

/** The leaves by cluster: in the order of the nodes, unless an imported model has `leafClusters` to number them. */
function readLeaves(state: State, lefts: Int32Array): number[] {
  const leaves = [...lefts.keys()].filter((node) => lefts[node] === 0);
  if (!state.leafClusters) return leaves;
  const clusters = readArray(state, 'leafClusters', Int32Array, leaves.length);
  const order = [...leaves.keys()].sort((a, b) => clusters[a] - clusters[b]);
  ensureIntact(
    order.every((leaf, cluster) => clusters[leaf] === cluster),
    'the clusters are misnumbered',
  );
  return order.map((leaf) => leaves[leaf]);
}

export function loadClusterTree(state: State, layout: Layout): Clusterer {
  const { point, expand } = readSpace(state, layout);
  const centres = readCentres(state, 'centres', point.length);
  const lefts = readArray(state, 'lefts', Int32Array, centres.length / point.length);
  ensureIntact(
    lefts.every((left, node) => left === 0 || (left > node && left + 1 < lefts.length)),
    'the tree of clusters is inconsistent',
  );
  const leaves = readLeaves(state, lefts);
  const clusterOf = new Int32Array(lefts.length);
  leaves.forEach((node, cluster) => (clusterOf[node] = cluster));
  const tree = { lefts, centres };
  return {
    count: leaves.length,
    centres: Float64Array.from(
      leaves.flatMap((node) => [...centres.subarray(node * point.length, (node + 1) * point.length)]),
    ),
    assign(row, out) {
      expand(row);
      const leaf = descend(tree, point);
      out[0] = clusterOf[leaf];
      out[1] = squaredDistance(point, centres, leaf);
    },
  };
}
