import { roundUp, sum } from '../../numeric/arrays.js';
import type { BoundFeature } from '../../numeric/encoding.js';
import type { CodeColumn } from '../../kernels/linear.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import type { PackedCells, PackedTiles, Tiles } from '../../kernels/tiles.js';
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

/** Numeric columns with one kind of cell. Those that the table holds in 8 or 16 bits stay so. */
export type NumberPart = (Tiles | PackedTiles) & { features: number[]; slots: number[] };

/** The training rows as the kernels read them. */
export interface Design {
  /** Padded to whole tiles with rows of weight zero. */
  rows: number;
  numbers: NumberPart[];
  /** `firstCode` counts the codes of the categories before it. */
  categories: { feature: number; firstCode: number; codes: CodeColumn }[];
  targets: Float32Array;
  weights: Float32Array;
  totalWeight: number;
  /** Coefficients for each margin: one per number and per category code. The intercept comes after them. */
  slots: number;
}

/** A slot's statistics as a feature, and how the design holds it. An indicator is held as it is. */
export type DesignSlot = SlotStatistics & Placement;

type Packable = Extract<BoundFeature, { kind: 'numeric' }> & { values: PackedCells };

function cellBytesOf(bound: BoundFeature): number {
  return bound.kind === 'numeric' ? Math.min(4, bound.values.BYTES_PER_ELEMENT) : 4;
}

function packColumn({ values }: Packable, rows: Int32Array, tiles: Tiles<PackedCells>, column: number): void {
  const { values: cells, dimensions } = tiles;
  for (let row = 0; row < rows.length; row++) cells[tiledIndex(row, column, dimensions)] = values[rows[row]];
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
    const sumsOf = (feature: number): Float64Array => sums.subarray(offsets[feature] * SUMS_PER_SLOT);
    for (const part of design.numbers) {
      part.features.forEach((feature, column) => {
        const { origin, unit } = placements[feature];
        const values = read(feature, origin);
        kernels.sumMoments(values, weights, origin, sumsOf(feature));
        if ('fills' in part)
          packColumn(table.features[feature] as Packable, rows, sliceTiles(part, start, end), column);
        else kernels.storeColumn(sliceTiles(part, start, end), column, values, origin, 1 / unit);
      });
    }
    if (design.categories.length > 0) wideWeights.set(weights);
    for (const { feature, codes } of design.categories) {
      storeCodes(read(feature, 0), codes.subarray(start));
      kernels.sumByCode(sumsOf(feature), codes.subarray(start, end), wideWeights);
    }
  });
  return { sums: sums.slice(), weight: sum(design.weights.subarray(shard.start, shard.end)) };
});

function storeCodes(values: Float64Array, codes: CodeColumn): void {
  for (let row = 0; row < values.length; row++) codes[row] = values[row] | 0;
}

function allocateDesign({ rows: count, layout, features }: LabelledTable, { memory }: FitContext): Design {
  const rows = roundUp(count, TILE);
  const offsets = slotOffsets(layout);
  const all = [...layout.keys()];
  const numbers = [4, 2, 1].flatMap((bytes): NumberPart[] => {
    const own = all.filter((feature) => layout[feature] === 0 && cellBytesOf(features[feature]) === bytes);
    const dimensions = own.length;
    if (dimensions === 0) return [];
    const part = { features: own, slots: own.map((feature) => offsets[feature]), dimensions };
    if (bytes === 4) return [{ ...part, values: memory.allocate(Float32Array, rows * dimensions) }];
    const values = memory.allocate<PackedCells>(bytes === 2 ? Int16Array : Int8Array, rows * dimensions);
    const [origins, fills] = [0, 1].map(() => memory.allocate(Float32Array, dimensions));
    return [{ ...part, values, origins, fills }];
  });
  const categorical = all.filter((feature) => layout[feature] > 0);
  const firstCodes = slotOffsets(categorical.map((feature) => layout[feature]));
  return {
    rows,
    numbers,
    categories: categorical.map((feature, category) => ({
      feature,
      firstCode: firstCodes[category],
      codes: memory.allocate<CodeColumn>(layout[feature] <= 2 ** 8 ? Uint8Array : Uint16Array, rows),
    })),
    targets: memory.allocate(Float32Array, rows),
    weights: memory.allocate(Float32Array, rows),
    totalWeight: 0,
    slots: offsets[layout.length],
  };
}

/** Packed cells keep the table's own unit, and are counted from the whole number nearest their mean, which loses no digit. */
function placePacked(packed: PackedTiles, column: number, { encoding }: Packable, mean: number): Placement {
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

  for (const part of design.numbers) {
    if (!('fills' in part)) continue;
    part.features.forEach((feature, column) => {
      placements[feature] = placePacked(part, column, features[feature] as Packable, found[feature].mean);
    });
  }
  const slots = placements.flatMap((placement, feature) =>
    statistics.slice(offsets[feature], offsets[feature + 1]).map((own) => ({ ...own, ...placement })),
  );
  return { design, slots };
}
