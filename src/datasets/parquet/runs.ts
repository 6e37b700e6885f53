import { damaged } from './snappy.js';

/** A value of this many bits lies within four bytes, wherever it starts. */
const WIDEST = 25;

/** A run starts with a varint: twice its count, plus one if it is packed, which counts in eights. */
function headerAt(page: DataView, start: number): number {
  let header = 0;
  for (let at = start, byte = 128; byte >= 128; at++)
    header |= ((byte = page.getUint8(at)) & 127) << (7 * (at - start));
  return header;
}

const bytesOfHeader = (header: number): number => Math.ceil((32 - Math.clz32(header | 1)) / 7);

/** Whether `count` definition levels are one run of ones, as those of a page without NULL are. */
export function isAllOnes(page: DataView, start: number, count: number): boolean {
  const header = headerAt(page, start);
  return header === 2 * count && page.getUint8(start + bytesOfHeader(header)) === 1;
}

function unpack(
  page: DataView,
  at: number,
  width: number,
  into: Int32Array,
  start: number,
  end: number,
): void {
  const mask = (1 << width) - 1;
  for (let index = start, bit = 0; index < end; index++, bit += width)
    into[index] = (page.getInt32(at + (bit >> 3), true) >> (bit & 7)) & mask;
}

/**
 * Fills `into` with the definition levels or dictionary indices from `start` up to `end` of a page. They come in runs,
 * each either of one repeated value or of `width` bits for each value.
 */
export function readRuns(page: DataView, start: number, end: number, width: number, into: Int32Array): void {
  if (width > WIDEST) throw damaged();
  for (let at = start, filled = 0; filled < into.length;) {
    const header = headerAt(page, at);
    at += bytesOfHeader(header);
    const isPacked = (header & 1) === 1;
    const count = Math.min(into.length - filled, (header >>> 1) * (isPacked ? 8 : 1));
    const bytes = Math.ceil(((isPacked ? count : 1) * width) / 8);
    if (at + bytes > end) throw damaged();
    if (isPacked) unpack(page, at, width, into, filled, filled + count);
    else into.fill(page.getInt32(at, true) & ((1 << width) - 1), filled, filled + count);
    at += bytes;
    filled += count;
  }
}
