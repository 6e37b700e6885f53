import { slotOffsets } from '../../../algorithms/columns.js';
import { toUnitLength } from '../../../algorithms/kmeans/space.js';
import type { State } from '../../../algorithms/state.js';
import { asCount, asNumber, asNumbers, asVector } from '../cells.js';
import { ensure } from '../faults.js';
import type { ModelReader, Placement, SavedModel } from './slots.js';

/** A code that had no slot in Spark's vector is 0 in every point and centre, and so adds no distance. */
function placeCentres(saved: Float64Array[], { layout, slots }: Placement, isCosine: boolean): State {
  const offsets = slotOffsets(layout);
  const width = offsets[layout.length];
  const centres = new Float64Array(saved.length * width);
  const indicators = new Float64Array(2 * width);
  const ours = slots.map(({ feature, indicator }) => offsets[feature] + (indicator?.code ?? 0));
  slots.forEach(({ indicator }, slot) => {
    if (indicator) indicators.set([indicator.off, indicator.on], 2 * ours[slot]);
  });
  saved.forEach((centre, index) => {
    const placed = centres.subarray(index * width, (index + 1) * width);
    ours.forEach((place, slot) => (placed[place] = centre[slot]));
    if (isCosine) toUnitLength(placed);
  });
  return { centres, indicators, ...(isCosine && { cosine: Int32Array.of(1) }) };
}

function clusterModel(
  algorithm: string,
  centres: Float64Array[],
  measure: unknown,
  more: State = {},
): SavedModel {
  ensure(measure === 'euclidean' || measure === 'cosine', 'its distanceMeasure is unknown');
  const width = centres[0]?.length ?? 0;
  ensure(width > 0 && centres.every(({ length }) => length === width), 'its centres are missing or uneven');
  return {
    ...{ algorithm, task: 'clustering', classes: 0, width },
    toState: (placement) => ({ ...placeCentres(centres, placement, measure === 'cosine'), ...more }),
  };
}

export const readKMeans: ModelReader = async (stage) => {
  const rows = await stage.folder.at('data').table();
  const byIndex = new Map(rows.map((row) => [row.get('clusterIdx'), row.get('clusterCenter')]));
  const centres = rows.map((_, cluster) => asVector(byIndex.get(cluster), `centre ${cluster}`));
  return {
    ...clusterModel('kmeans', centres, stage.param('distanceMeasure')),
    clusterSizes: centres.map(() => 0),
  };
};

export const readBisectingKMeans: ModelReader = async ({ folder }) => {
  const { rootId, distanceMeasure } = await folder.at('data/metadata').json();
  const rows = await folder.at('data/data').table();
  const byIndex = new Map(rows.map((row) => [row.get('index'), row]));
  let visits = 0;
  const visit = (index: number) => {
    const row = byIndex.get(index);
    const children = asNumbers(row?.get('children') ?? [], "a cluster's children");
    ensure(row !== undefined && ++visits <= rows.length && children.length <= 2, 'its clusters form no tree');
    return { index, row, children };
  };

  const queue = [asNumber(rootId, 'rootId')];
  const centres: Float64Array[] = [];
  const lefts: number[] = [];
  const leaves: { cluster: number; size: number }[] = [];
  for (const index of queue) {
    let node = visit(index);
    centres.push(asVector(node.row.get('center'), 'a centre'));
    // An only child takes all of its parent's rows, so the two are one node.
    while (node.children.length === 1) node = visit(node.children[0]);
    lefts.push(node.children.length > 0 ? queue.push(...node.children) - 2 : 0);
    if (node.children.length > 0) continue;
    const size = asCount(node.row.get('size'), "a cluster's size", Number.MAX_SAFE_INTEGER);
    leaves.push({ cluster: node.index, size });
  }
  return {
    ...clusterModel('bisecting-kmeans', centres, distanceMeasure, {
      lefts: Int32Array.from(lefts),
      leafClusters: Int32Array.from(leaves, ({ cluster }) => cluster),
    }),
    clusterSizes: leaves.sort((a, b) => a.cluster - b.cluster).map(({ size }) => size),
  };
};
