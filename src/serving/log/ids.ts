import { randomUUID } from 'node:crypto';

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
  const counter = (0x7000 + (place % PLACES_PER_MILLISECOND)).toString(16);
  return { id: prefix + counter + randomUUID().slice(18), place };
}

/** Undefined for text that is no id of ours. */
export function placeOf(id: string): number | undefined {
  const [, high, low, counter] = ID.exec(id) ?? [];
  const place = placeAt(parseInt(high + low, 16)) + parseInt(counter, 16);
  return Number.isSafeInteger(place) ? place : undefined;
}
