import { Random } from '../../src/numeric/random.js';

type Row = Record<string, string | number>;

/** A column's cell in a row, and what that adds to the target. */
type Source = (row: number) => { cell: string | number; effect: number };

const DAY = 86_400_000;

function numberSource(random: Random, strength: number): Source {
  const shape = [(x: number) => x, (x: number) => Math.abs(x) * 1.6, (x: number) => Math.sin(2 * x) * 1.4][
    random.below(3)
  ];
  const write = [
    (x: number) => Number(x.toFixed(4)),
    (x: number) => Math.round(45 + 12 * x),
    (x: number) => Math.round(1.5 * x),
    (x: number) => Number(Math.exp(x).toFixed(2)),
  ][random.below(4)];
  const missingShare = random.next() < 0.2 ? 0.15 : 0;
  return () => {
    const x = random.normal();
    return { cell: random.next() < missingShare ? '' : write(x), effect: strength * shape(x) };
  };
}

function categorySource(random: Random, strength: number, levels: number): Source {
  const effects = Array.from({ length: levels }, () => strength * random.normal());
  return () => {
    const level = random.below(levels);
    return { cell: `level ${level}`, effect: effects[level] };
  };
}

/**
 * A generated table whose rows are independent, so that a random split scores it rightly. It may have what looks
 * suspect and is harmless: an id that recurs, a date, or so few values that rows are equal by chance.
 */
export function soundTable(seed: number): Row[] {
  const random = new Random(seed);
  const count = Math.round(200 * 20 ** random.next());
  const isCoarse = random.next() < 0.15;
  const sources: Record<string, Source> = {};
  for (let column = 3 + random.below(isCoarse ? 3 : 14); column > 0; column--) {
    const strength = column <= 3 || random.next() < 0.5 ? 0.4 + 0.6 * random.next() : 0;
    sources[`x${column}`] =
      isCoarse || random.next() < 0.3
        ? categorySource(random, strength, 2 + random.below(isCoarse ? 4 : 14))
        : numberSource(random, strength);
  }
  if (random.next() < 0.5)
    sources.customer_id = categorySource(random, 0, Math.ceil(count / (2 + random.below(30))));
  if (random.next() < 0.5) {
    const dayOf = (row: number): number => Date.UTC(2022, 0, 1) + Math.floor((700 * row) / count) * DAY;
    sources.date = (row) => ({ cell: new Date(dayOf(row)).toISOString().slice(0, 10), effect: 0 });
  }
  const noise = 0.4 + 1.2 * random.next();
  const negativeShare = random.next() < 0.5 ? 0.5 + 0.45 * random.next() : undefined;
  const drawn = Array.from({ length: count }, (_, row) => {
    const cells = Object.entries(sources).map(([name, source]) => ({ name, ...source(row) }));
    const value = cells.reduce((total, { effect }) => total + effect, noise * random.normal());
    return { cells: Object.fromEntries(cells.map(({ name, cell }) => [name, cell])), value };
  });
  const ascending = Float64Array.from(drawn, ({ value }) => value).sort();
  const cut = negativeShare && ascending[Math.floor(negativeShare * count)];
  return drawn.map(({ cells, value }) => ({
    ...cells,
    y: cut === undefined ? Number(value.toFixed(3)) : value > cut ? 'yes' : 'no',
  }));
}
