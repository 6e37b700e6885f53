// False alarms, leaks found and CPU time of the check for target leakage, on generated tables.
import type { TrainSpec } from '../src/contract/spec.js';
import type { Column } from '../src/features/table.js';
import { indices } from '../src/numeric/arrays.js';
import { Random } from '../src/numeric/random.js';
import { beginLeaks } from '../src/training/insight/leakage.js';
import { Frame } from '../src/training/load.js';

type Row = number[];

interface Kind {
  /** The target of a row. It may rewrite the row's first cells, which start as standard normal ones. */
  target: (row: Row, random: Random, index: number) => number;
  classes?: number;
  /** How many of the first columns leak. */
  leaking?: number;
}

const cents = (value: number): number => Math.round(100 * value) / 100;
const signal = ([a, b, c]: Row): number => (3 * a - 2 * b + c) / Math.sqrt(14);

function amounts(row: Row): Row {
  for (let column = 0; column < 4; column++) row[column] = cents(50 * Math.exp(0.7 * row[column]));
  return row;
}

/** Two columns that are nearly equal, so that neither says anything of their difference. */
function alike(row: Row): number {
  row[0] = Math.round(5000 + 1000 * row[0]);
  row[1] = row[0] + Math.round(20 * row[1]);
  return row[1] - row[0];
}

const KINDS: Record<string, Kind> = {
  'sound: no signal': { target: (_, random) => random.normal() },
  'sound: linear, R² 0.9': { target: (row, random) => signal(row) + 0.33 * random.normal() },
  'sound: linear, R² 0.998': { target: (row, random) => signal(row) + 0.045 * random.normal() },
  'sound: a + b, R² 0.99': { target: ([a, b], random) => a + b + 0.14 * random.normal() },
  'sound: one cause, R² 0.95': { target: ([a], random) => a + 0.23 * random.normal() },
  'sound: product, 10% noise': {
    target: (row, random) => amounts(row)[0] * row[1] * (1 + 0.1 * random.normal()),
  },
  'sound: mostly zero': { target: (row, random) => Math.max(0, signal(row) + 0.5 * random.normal() - 1.8) },
  'sound: store number': {
    target: (row, random) => 100 * Math.sin(7 * (row[0] = random.below(12))) + 3 * random.normal(),
  },
  'sound: week counter': { target: (row, random, index) => (row[0] = index) + 3 * random.normal() },
  'sound: class, 10% errors': {
    classes: 2,
    target: (row, random) => Number(signal(row) > 0.33 * random.normal()),
  },
  'sound: class, 3% errors': {
    classes: 2,
    target: (row, random) => Number(signal(row) > 0.1 * random.normal()),
  },
  'sound: rare class': {
    classes: 2,
    target: (row, random) => Number(signal(row) > 2.1 + 0.4 * random.normal()),
  },
  'sound: three clusters': {
    classes: 3,
    target(row, random) {
      const cluster = random.below(3);
      row[cluster] += 5;
      return cluster;
    },
  },
  'leak: sum of four': { leaking: 4, target: (row) => amounts(row)[0] + row[1] + row[2] + row[3] },
  'leak: weighted, rounded': {
    leaking: 3,
    target: (row) => Math.round(0.3 * amounts(row)[0] + 0.45 * row[1] - 0.25 * row[2]),
  },
  'leak: difference of alike': { leaking: 2, target: alike },
  'leak: ratio': { leaking: 2, target: (row) => cents(amounts(row)[0] / row[1]) },
  'leak: a × b − c': { leaking: 3, target: (row) => cents((amounts(row)[0] * row[1]) / 50 - row[2]) },
  'leak: noisy copy': {
    leaking: 1,
    target(row, random) {
      const target = row[0];
      row[0] += 0.2 * random.normal();
      return target;
    },
  },
  'leak: a − b > 10': { classes: 2, leaking: 2, target: (row) => Number(alike(row) > 10) },
  'leak: weighted > 0.5': { classes: 2, leaking: 3, target: (row) => Number(signal(row) > 0.5) },
  'leak: a × b > 4000': { classes: 2, leaking: 2, target: (row) => Number(amounts(row)[0] * row[1] > 4000) },
};

const SHAPES = [
  [60, 100],
  [200, 8],
  [500, 30],
  [1000, 300],
  [3000, 12],
  [10_000, 40],
];
const SEEDS = 6;

/** Every second table has 5% of its cells missing and, if it leaks, 2% of its targets from other rows. */
async function check({ target, classes = 0, leaking }: Kind, [rows, width]: number[], seed: number) {
  const random = new Random(seed, rows);
  const cells = Array.from({ length: rows }, () => Array.from({ length: width }, () => random.normal()));
  const exact = Float64Array.from(cells, (row, index) => target(row, random, index));
  const isDirty = seed % 2 === 1;
  const targets = exact.map((own) =>
    isDirty && leaking && random.next() < 0.02 ? exact[random.below(rows)] : own,
  );
  const columns = Array.from({ length: width }, (_, place): Column => {
    const values = Float64Array.from(cells, (row) => (isDirty && random.next() < 0.05 ? NaN : row[place]));
    return { name: `x${place}`, type: 'number', values };
  });
  const before = process.cpuUsage();
  const warnings = await beginLeaks(
    columns.map((column) => ({ source: column.name, kind: 'numeric', column })),
    new Frame(columns, columns, rows, rows),
    [{ rows: indices(rows), targets, classes }],
    { spec: { params: {}, seed } as TrainSpec & { params: object; seed: number }, target: 'y' },
    ['0', '1', '2'].slice(0, classes),
  )();
  const { user, system } = process.cpuUsage(before);
  const isRight =
    warnings.length === (leaking ?? 0) &&
    warnings.every(({ column = '' }) => Number(column.slice(1)) < (leaking ?? 0));
  return { isRight, milliseconds: (user + system) / 1000 };
}

console.log(`Tables judged rightly of ${SEEDS} (median CPU ms), by rows × columns`);
console.log([''.padEnd(28), ...SHAPES.map((shape) => shape.join('×').padEnd(10))].join(''));
for (const [name, kind] of Object.entries(KINDS).filter(([name]) => name.includes(process.argv[2] ?? ''))) {
  const results = [];
  for (const shape of SHAPES) {
    const runs = [];
    for (let seed = 0; seed < SEEDS; seed++) runs.push(await check(kind, shape, seed));
    const times = runs.map(({ milliseconds }) => milliseconds).sort((a, b) => a - b);
    results.push(
      `${runs.filter(({ isRight }) => isRight).length} (${times[SEEDS / 2].toFixed(0)})`.padEnd(10),
    );
  }
  console.log([name.padEnd(28), ...results].join(''));
}
