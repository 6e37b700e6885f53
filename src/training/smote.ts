import type { LabelledTable } from '../algorithms/contract.js';
import { defineStep, onePerShard, type ShardRunner } from '../algorithms/shards.js';
import { tiesAt } from '../algorithms/tied-folds.js';
import { indices, keepRows, sharedArray } from '../numeric/arrays.js';
import { encodeRows, type BoundFeature } from '../numeric/encoding.js';
import { Random } from '../numeric/random.js';

const NEIGHBOURS = 5;
/** Neighbours are sought within random blocks of a class, so the cost grows with the rows and not with their square. */
const [SMALL_CLASS_ROWS, BLOCK_ROWS] = [2000, 250];
const RANDOM_STREAM = 104;

/** Rows of one class, and the stretch of new rows to make from them. */
interface Block {
  members: Int32Array;
  start: number;
  end: number;
}

interface SmoteInput {
  /** Each feature's encoded values: the real rows, and then room for the new ones. */
  columns: (Float64Array | Int32Array)[];
  /** What a difference in each feature is divided by; 0 for a category, where any difference counts 1. */
  units: number[];
  blocks: Block[];
  seed: number;
}

function nearestMembers({ columns, units }: SmoteInput, members: Int32Array): number[][] {
  const points = columns.map((values) => Float64Array.from(members, (row) => values[row]));
  const distances = new Float64Array(members.length);
  return Array.from(members, (_, own) => {
    distances.fill(0);
    points.forEach((values, feature) => {
      const [value, unit] = [values[own], units[feature]];
      for (let other = 0; other < values.length; other++) {
        const gap = unit > 0 ? (values[other] - value) / unit : Number(values[other] !== value);
        distances[other] += gap === gap ? gap * gap : 1;
      }
    });
    const nearest: number[] = [];
    for (let other = 0; other < distances.length; other++) {
      if (
        other === own ||
        (nearest.length === NEIGHBOURS && distances[other] >= distances[nearest[NEIGHBOURS - 1]])
      )
        continue;
      nearest.splice(nearest.findLastIndex((kept) => distances[kept] <= distances[other]) + 1, 0, other);
      nearest.length = Math.min(nearest.length, NEIGHBOURS);
    }
    return nearest.length > 0 ? nearest.map((other) => members[other]) : [members[own]];
  });
}

const smoteStep = defineStep('balance/smote', (input: SmoteInput, { index }): void => {
  const { members, start, end } = input.blocks[index];
  const random = new Random(input.seed, RANDOM_STREAM + index);
  const neighbours = nearestMembers(input, members);
  for (let row = start; row < end; row++) {
    const own = (row - start) % members.length;
    const [base, toward, share] = [
      members[own],
      neighbours[own][random.below(neighbours[own].length)],
      random.next(),
    ];
    input.columns.forEach((values, feature) => {
      const between = values[base] + share * (values[toward] - values[base]);
      values[row] =
        input.units[feature] > 0 && !Number.isNaN(between) ? between : values[share < 0.5 ? base : toward];
    });
  }
});

function deviationOf(values: Float64Array): number {
  let [count, total, squares] = [0, 0, 0];
  for (const value of values) if (!Number.isNaN(value)) [count, total] = [count + 1, total + value];
  for (const value of values) squares += (value - total / count) ** 2 || 0;
  return Math.sqrt(squares / count) || 1;
}

/**
 * Brings each class up to the largest with new rows, each between a real row and one of its five nearest of that
 * class. A category, or a gap, is taken from whichever of the two the new row lies nearer to.
 */
export async function smote(table: LabelledTable, seed: number, runner: ShardRunner): Promise<LabelledTable> {
  const random = new Random(seed, RANDOM_STREAM - 1);
  const byClass = Array.from({ length: table.classes }, (_, label) =>
    keepRows(indices(table.rows), (row) => table.targets[row] === label),
  );
  const largest = Math.max(...byClass.map(({ length }) => length));
  const targets = sharedArray(Float64Array, largest * byClass.filter(({ length }) => length > 0).length);
  targets.set(table.targets);

  const blocks: Block[] = [];
  let rows = table.rows;
  byClass.forEach((members, label) => {
    if (members.length === 0 || members.length === largest) return;
    random.shuffle(members);
    const count = members.length <= SMALL_CLASS_ROWS ? 1 : Math.floor(members.length / BLOCK_ROWS);
    const cut = (whole: number, block: number): number => Math.floor((whole * block) / count);
    const wanted = largest - members.length;
    for (let block = 0; block < count; block++) {
      blocks.push({
        members: members.subarray(cut(members.length, block), cut(members.length, block + 1)),
        start: rows + cut(wanted, block),
        end: rows + cut(wanted, block + 1),
      });
    }
    targets.fill(label, rows, (rows += wanted));
  });

  const encoded = new Float64Array(table.rows);
  const units: number[] = [];
  const columns: (Float64Array | Int32Array)[] = [];
  const features = table.features.map((bound, feature): BoundFeature => {
    encodeRows(bound, table.sourceRows, encoded);
    units.push(bound.kind !== 'categorical' ? deviationOf(encoded) : 0);
    const values =
      bound.kind !== 'categorical' ? sharedArray(Float64Array, rows) : sharedArray(Int32Array, rows);
    values.set(encoded);
    columns.push(values);
    if (values instanceof Float64Array)
      return { kind: 'numeric', values, encoding: { fill: null, offset: 0, scale: 1 } };
    return {
      kind: 'categorical',
      codes: values,
      recode: indices(table.layout[feature] + 1).map((code) => Math.max(0, code - 1)),
    };
  });
  // A new row has the group and the time of the row that it starts from.
  const bases = indices(rows);
  for (const { members, start, end } of blocks)
    for (let row = start; row < end; row++) bases[row] = members[(row - start) % members.length];
  if (blocks.length > 0)
    await runner.map(smoteStep, { columns, units, blocks, seed }, onePerShard(blocks.length));
  return {
    ...table,
    rows,
    features,
    targets,
    ties: table.ties && tiesAt(table.ties, bases),
    sourceRows: indices(rows),
    weights: sharedArray(Float32Array, rows).fill(1),
  };
}
