import { Random } from '../../src/numeric/random.js';

type Cell = string | number | boolean | null | undefined;

export function toCsv(rows: Record<string, Cell>[]): string {
  const cell = (value: Cell): string =>
    /[",\r\n]/.test(String(value ?? '')) ? `"${String(value).replaceAll('"', '""')}"` : String(value ?? '');
  return `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((line) => line.map(cell).join(',')).join('\n')}\n`;
}

/** Generated customers, who are likelier to leave when new, on a monthly contract, or paying much. */
export function generateCustomers(count: number, seed = 1) {
  const random = new Random(seed);
  const contracts = ['Month-to-month', 'One year', 'Two year'];
  const payments = ['Card', 'Transfer', 'Cheque'];
  return Array.from({ length: count }, (_, index) => {
    const contract = random.below(3);
    const tenure = random.below(72);
    const charges = Math.round(2000 + random.next() * 9000) / 100;
    const calls = random.below(6);
    const risk = -0.8 - 1.1 * contract - 0.035 * tenure + 0.022 * charges + 0.25 * calls;
    return {
      customerID: `generated-${index + 1}`,
      tenure,
      Contract: contracts[contract],
      PaymentMethod: payments[random.below(3)],
      MonthlyCharges: charges,
      SupportCalls: calls,
      Churn: random.next() < 1 / (1 + Math.exp(-risk)) ? 'Yes' : 'No',
    };
  });
}

const GENRES = [
  'Action',
  'Comedy',
  'Drama',
  'Horror',
  'Romance',
  'Science fiction',
  'Western',
  'Documentary',
];

export function generateFilms(count: number) {
  return Array.from({ length: count }, (_, index) => ({
    movieId: index + 1,
    title: `Generated film ${index + 1}`,
    genres: GENRES[index % GENRES.length],
  }));
}

/** Generated ratings: each user mostly watches two genres and rates them higher, and early films are popular. */
export function generateRatings(users: number, films: number, perUser: number, seed = 2) {
  const random = new Random(seed);
  const perGenre = Math.floor(films / GENRES.length);
  return Array.from({ length: users }, (_, user) => {
    const tastes = [user % GENRES.length, random.below(GENRES.length)];
    const ratings = new Map<number, number>();
    while (ratings.size < perUser) {
      const genre = random.next() < 0.8 ? tastes[random.below(2)] : random.below(GENRES.length);
      const stars = Math.round((tastes.includes(genre) ? 4.2 : 2.3) + 0.6 * random.normal());
      ratings.set(
        Math.floor(perGenre * random.next() ** 2) * GENRES.length + genre + 1,
        Math.max(1, Math.min(5, stars)),
      );
    }
    return Array.from(ratings, ([movieId, rating]) => ({ userId: user + 1, movieId, rating }));
  }).flat();
}
