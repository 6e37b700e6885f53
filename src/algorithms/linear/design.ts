import { roundUp, sum } from '../../numeric/arrays.js';
import { gapOf } from '../../numeric/cells.js';
import type { BoundFeature } from '../../numeric/encoding.js';
import type { CodeColumn } from '../../kernels/linear.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import { PACKED_GAP, type PackedTiles, type Tiles } from '../../kernels/tiles.js';
import { cutTable, slotOffsets, statisticsOf, SUMS_PER_SLOT, type SlotStatistics } from '../columns.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { defineStep } from '../shards.js';
import {
  allocateChunks,
  forEachChunk,
  guessPlacement,
  isPlacedWell,
  sliceTiles,
  type Placement,
} from '../tiling.js';

/** The training rows as the kernels read them. The numbers are in two parts, each with the slots of its columns. */
export interface Design {
  /** Padded to whole tiles with rows of weight zero. */
  rows: number;
  floats: Tiles & { slots: number[] };
  /** The numbers that the table holds in 16 bits or fewer. */
  packed: PackedTiles & { slots: number[] };
  /** `firstCode` counts the codes of the categories before it. */
  categories: { firstCode: number; codes: CodeColumn }[];
  targets: Float32Array;
  weights: Float32Array;
  totalWeight: number;
  /** Coefficients for each margin: one per number and per category code. The intercept comes after them. */
  slots: number;
}

/** A slot's statistics as a feature, and how the design holds it. An indicator is held as it is. */
export type DesignSlot = SlotStatistics & Placement;

type Packable = Extract<BoundFeature, { kind: 'numeric' }> & { values: Int16Array | Int8Array };

const isPackable = (bound: BoundFeature): bound is Packable =>
  bound.kind === 'numeric' && (bound.values instanceof Int16Array || bound.values instanceof Int8Array);

function packColumn({ values }: Packable, rows: Int32Array, tiles: Tiles<Int16Array>, column: number): void {
  const gap = gapOf(values);
  const { values: cells, dimensions } = tiles;
  for (let row = 0; row < rows.length; row++) {
    const cell = values[rows[row]];
    cells[tiledIndex(row, column, dimensions)] = cell === gap ? PACKED_GAP : cell;
  }
}

interface FillInput {
  table: LabelledTable;
  design: Design;
  /** For each feature. */
  placements: Placement[];
  /** These three are for each lane. */
  chunks: Float64Array[];
  wideWeights: Float64Array[];
  sums: Float64Array[];
}

/** Fills the design, and sums its moments in the same pass. */
const fillStep = defineStep('linear/design', (input: FillInput, shard, { index: lane, kernels }) => {
  const { table, design, placements } = input;
  const offsets = slotOffsets(table.layout);
  const sums = input.sums[lane].fill(0);
  const wideWeights = input.wideWeights[lane];
  design.targets.set(table.targets.subarray(shard.start, shard.end), shard.start);
  design.weights.set(table.weights.subarray(shard.start, shard.end), shard.start);
  forEachChunk(table, shard, input.chunks[lane], ({ start, rows, read }) => {
    const end = roundUp(start + rows.length, TILE);
    const weights = design.weights.subarray(start, end);
    const [floats, packed] = [sliceTiles(design.floats, start, end), sliceTiles(design.packed, start, end)];
    if (design.categories.length > 0) wideWeights.set(weights);
    const next = { float: 0, packed: 0, category: 0 };
    table.features.forEach((bound, feature) => {
      const { origin, unit } = placements[feature];
      const own = sums.subarray(offsets[feature] * SUMS_PER_SLOT);
      const values = read(feature, origin);
      if (table.layout[feature] > 0) {
        const codes = design.categories[next.category++].codes.subarray(start, end);
        storeCodes(values, codes);
        return kernels.sumByCode(own, codes, wideWeights);
      }
      kernels.sumMoments(values, weights, origin, own);
      if (isPackable(bound)) packColumn(bound, rows, packed, next.packed++);
      else kernels.storeColumn(floats, next.float++, values, origin, 1 / unit);
    });
  });
  return { sums: sums.slice(), weight: sum(design.weights.subarray(shard.start, shard.end)) };
});

function storeCodes(values: Float64Array, codes: CodeColumn): void {
  for (let row = 0; row < values.length; row++) codes[row] = values[row] | 0;
}

function allocateDesign({ rows: count, layout, features }: LabelledTable, { memory }: FitContext): Design {
  const rows = roundUp(count, TILE);
  const offsets = slotOffsets(layout);
  const slotsWhere = (passes: (feature: number) => boolean): number[] =>
    offsets.slice(0, -1).filter((_, feature) => passes(feature));
  const floats = slotsWhere((feature) => layout[feature] === 0 && !isPackable(features[feature]));
  const packed = slotsWhere((feature) => isPackable(features[feature]));
  const counts = layout.filter((codes) => codes > 0);
  const firstCodes = slotOffsets(counts);
  return {
    rows,
    floats: {
      slots: floats,
      dimensions: floats.length,
      values: memory.allocate(Float32Array, rows * floats.length),
    },
    packed: {
      slots: packed,
      dimensions: packed.length,
      values: memory.allocate(Int16Array, rows * packed.length),
      origins: memory.allocate(Float32Array, packed.length),
      fills: memory.allocate(Float32Array, packed.length),
    },
    categories: counts.map((codes, category) => ({
      firstCode: firstCodes[category],
      codes: codes <= 2 ** 8 ? memory.allocate(Uint8Array, rows) : memory.allocate(Uint16Array, rows),
    })),
    targets: memory.allocate(Float32Array, rows),
    weights: memory.allocate(Float32Array, rows),
    totalWeight: 0,
    slots: offsets[layout.length],
  };
}

/** Packed cells keep the table's own unit, and are counted from the whole number nearest their mean, which loses no digit. */
function placePacked({ packed }: Design, column: number, { encoding }: Packable, mean: number): Placement {
  const { fill, offset, scale } = encoding;
  const origin = Math.round(mean * scale + offset);
  packed.origins[column] = origin;
  packed.fills[column] = (fill ?? NaN) - origin;
  return { origin: (origin - offset) / scale, unit: 1 / scale };
}

const AS_IT_IS: Placement = { origin: 0, unit: 1 };

export async function buildDesign(
  table: LabelledTable,
  context: FitContext,
): Promise<{ design: Design; slots: DesignSlot[] }> {
  const { layout, features } = table;
  const offsets = slotOffsets(layout);
  const design = allocateDesign(table, context);
  const chunks = allocateChunks(table, context);
  const wideWeights = allocateChunks(table, context);
  const sums = chunks.map(() => context.memory.allocate(Float64Array, design.slots * SUMS_PER_SLOT));
  const fill = async (placements: Placement[]): Promise<SlotStatistics[]> => {
    const parts = await context.map(
      fillStep,
      { table, design, placements, chunks, wideWeights, sums },
      cutTable(table),
    );
    design.totalWeight = sum(parts.map(({ weight }) => weight));
    const origins = placements.map(({ origin }) => origin);
    return statisticsOf(
      layout,
      parts.map((part) => part.sums),
      origins,
    );
  };

  let placements = layout.map((codes, feature) => (codes > 0 ? AS_IT_IS : guessPlacement(table, feature)));
  let statistics = await fill(placements);
  const found = layout.map((_, feature) => statistics[offsets[feature]]);
  if (found.some((own, feature) => !own.isIndicator && !isPlacedWell(placements[feature], own))) {
    placements = found.map(({ isIndicator, mean, deviation }, feature) =>
      isIndicator || deviation === 0 ? placements[feature] : { origin: mean, unit: deviation },
    );
    statistics = await fill(placements);
  }

  let packed = 0;
  const slots = features.flatMap((bound, feature) =>
    statistics.slice(offsets[feature], offsets[feature + 1]).map((own) => ({
      ...own,
      ...(isPackable(bound) ? placePacked(design, packed++, bound, own.mean) : placements[feature]),
    })),
  );
  return { design, slots };
}
