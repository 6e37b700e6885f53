import { randomBytes } from 'node:crypto';

// An answer's id is a UUID of version 7: a time, a counter and random bits. The first two are also its place in the
// log, so the log only ever appends, and needs no index of ids.

/** Counting from 2020 keeps a place within 2^53. */
const EPOCH = Date.UTC(2020, 0, 1);
const PLACES_PER_MILLISECOND = 4096;
const ID = /^([\da-f]{8})-([\da-f]{4})-7([\da-f]{3})-/;

/** The most entries that one request is logged as. */
export const MOST_PARTS = 512;

export interface Ticket {
  id: string;
  place: number;
}

export const placeAt = (time: number): number => (time - EPOCH) * PLACES_PER_MILLISECOND;
export const timeAt = (place: number): number => Math.floor(place / PLACES_PER_MILLISECOND) + EPOCH;

const COUNTERS = Array.from({ length: PLACES_PER_MILLISECOND }, (_, count) => (0x7000 + count).toString(16));
const TAILS_AT_ONCE = 1024;

let tails: string[] = [];

/** The random end of an id, with the UUID's variant bits. Drawing many at once is several times cheaper. */
function randomTail(): string {
  if (tails.length === 0) {
    const digits = randomBytes(8 * TAILS_AT_ONCE).map((byte, index) =>
      index % 8 === 0 ? 0x80 | (byte & 0x3f) : byte,
    );
    const text = Buffer.from(digits).toString('hex');
    tails = Array.from(
      { length: TAILS_AT_ONCE },
      (_, index) =>
        `-${text.slice(16 * index, 16 * index + 4)}-${text.slice(16 * index + 4, 16 * index + 16)}`,
    );
  }
  return tails.pop() as string;
}

let nextPlace = 0;
let prefixTime = 0;
let prefix = '';

export function issueTicket(parts = 1): Ticket {
  const place = Math.max(nextPlace, placeAt(Date.now()));
  nextPlace = place + parts;
  if (timeAt(place) !== prefixTime) {
    const digits = (prefixTime = timeAt(place)).toString(16).padStart(12, '0');
    prefix = `${digits.slice(0, 8)}-${digits.slice(8)}-`;
  }
  return { id: prefix + COUNTERS[(place % PLACES_PER_MILLISECOND) | 0] + randomTail(), place };
}

/** Undefined for text that is no id of ours. */
export function placeOf(id: string): number | undefined {
  const [, high, low, counter] = ID.exec(id) ?? [];
  const place = placeAt(parseInt(high + low, 16)) + parseInt(counter, 16);
  return Number.isSafeInteger(place) ? place : undefined;
}
