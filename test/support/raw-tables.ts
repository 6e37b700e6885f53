import { generate, sigmoid } from './data.js';

// Generated tables whose signal only one encoder can reach. Each row has a `y`, and most a number of noise.

const pick = (random, values) => values[random.below(values.length)];

const WORDS = {
  latin: {
    good: ['lovely', 'great', 'superb'],
    bad: ['rude', 'broken', 'awful'],
    other: 'the box was it came day order item staff and quite a'.split(' '),
    gap: ' ',
  },
  // Written without spaces.
  han: {
    good: ['很好', '满意', '喜欢'],
    bad: ['太差', '失望', '坏了'],
    other: [...'这个东西今天收到包装快递我们的是'],
    gap: '',
  },
};

/** Sentences with one telling word, which is wrong one time in ten. So the best AUC is 0.9. */
export const reviews = (count, script = 'latin', seed?) =>
  generate(
    count,
    (random) => {
      const { good, bad, other, gap } = WORDS[script];
      const isGood = random.next() < 0.5;
      const words = Array.from({ length: 14 }, () => pick(random, other));
      words[random.below(14)] = pick(random, isGood !== random.next() < 0.1 ? good : bad);
      return { review: words.join(gap), noise: random.normal(), y: isGood ? 'good' : 'bad' };
    },
    seed,
  );

const BRANDS = ['Alder', 'Birch', 'Cedar', 'Larch', 'Maple'];

/** Nearly every name differs, and its first word sets the price. */
export const products = (count, seed?) =>
  generate(
    count,
    (random) => {
      const brand = random.below(BRANDS.length);
      return {
        product: `${BRANDS[brand]} model ${random.below(9999)}`,
        noise: random.normal(),
        y: 10 * brand + random.normal(),
      };
    },
    seed,
  );

/** Five years of a rising line and a yearly wave. */
export const dailySales = (days) =>
  generate(days, (random, day) => ({
    day: new Date(Date.UTC(2019, 0, 1 + day)).toISOString().slice(0, 10),
    y: 100 + day / 2 + 30 * Math.sin((2 * Math.PI * day) / 365.25) + 3 * random.normal(),
  }));

/** Numbers in two units that act in opposite ways, a clock time and a duration. */
export const trips = (count, seed?) =>
  generate(
    count,
    (random) => {
      const [load, isPounds, start, length] = [
        random.below(900) / 10,
        random.next() < 0.3,
        random.below(1440),
        5 + random.below(600),
      ];
      const clock = (minutes) => [Math.floor(minutes / 60), minutes % 60];
      return {
        load: `${load} ${isPounds ? 'lb' : 'kg'}`,
        start: clock(start)
          .map((part) => String(part).padStart(2, '0'))
          .join(':'),
        length: length < 60 ? `${length}m` : `${clock(length).join('h ')}m`,
        y: (isPounds ? -load : load) + start / 10 + length / 4,
      };
    },
    seed,
  );

/** Whole numbers whose order means nothing. The chance depends on each, and more on their combination. */
export function permissions(count, seed?) {
  const effects = generate(60 * 8, (random) => random.normal(), 3);
  return generate(
    count,
    (random) => {
      const [team, role] = [random.below(60), random.below(7)];
      const margin = effects[8 * team + 7] + 2 * effects[8 * team + role];
      return {
        team: 1000 + 37 * team,
        role: `role ${role}`,
        age: 20 + random.below(45),
        y: random.next() < sigmoid(margin),
      };
    },
    seed,
  );
}

/** A target that follows the logarithm of a long-tailed number. */
export const incomes = (count, seed?) =>
  generate(
    count,
    (random) => {
      const size = random.normal();
      return { income: Math.round(Math.exp(10 + 1.5 * size)), y: size + 0.1 * random.normal() };
    },
    seed,
  );

/** Mostly zero, and otherwise long-tailed. */
export const costs = (count, seed?) =>
  generate(
    count,
    (random) => {
      const [a, b] = [random.normal(), random.normal()];
      return { a, b, y: a + 0.3 * random.normal() > 0.5 ? Math.exp(5 + b + 0.3 * random.normal()) : 0 };
    },
    seed,
  );
