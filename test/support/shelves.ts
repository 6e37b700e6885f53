import { Random } from '../../src/numeric/random.js';
import { range } from './data.js';

export const GENRES = ['crime', 'poetry', 'travel'];

/** Generated readers who each keep to one genre. Each genre has a book that nobody has read, and `blank` has no genre. */
export function generateShelves() {
  const random = new Random(1, 0);
  const reads = GENRES.flatMap((genre) =>
    range(30).flatMap((reader) => {
      const order = Int32Array.from(range(20));
      random.shuffle(order);
      return Array.from(order.subarray(0, 8), (book) => ({
        reader: `${genre}-reader-${reader}`,
        book: `${genre}-${book}`,
      }));
    }),
  );
  const books = [
    ...GENRES.flatMap((genre) => range(20).map((book) => ({ genre, book: `${genre}-${book}` }))),
    ...GENRES.map((genre) => ({ genre, book: `new-${genre}` })),
    { genre: null, book: 'blank' },
  ];
  return { reads, books };
}
