/** Short runs are copied in whole words, so both buffers need this many bytes past their ends. */
export const SLACK_BYTES = 72;

const LONGEST_SHORT_LITERAL = 60;

export const damaged = (): Error => new Error('A page of the Parquet file is damaged.');

/**
 * Expands the Snappy block from `start` up to `end` of `input` into the first `length` bytes of `output`. After its
 * length, a block is a series of literals and of copies of earlier output, told apart by the low bits of a tag.
 */
export function expandSnappy(
  input: DataView,
  start: number,
  end: number,
  output: DataView,
  length: number,
): void {
  let at = start;
  let filled = 0;
  while (input.getUint8(at++) >= 128);
  while (at < end) {
    const tag = input.getUint8(at++);
    const kind = tag & 3;
    let size = (tag >> 2) + 1;
    if (kind === 0) {
      if (size > LONGEST_SHORT_LITERAL) {
        const sizeBytes = size - LONGEST_SHORT_LITERAL;
        size = (input.getInt32(at, true) & (0x7fffffff >> Math.max(0, 31 - 8 * sizeBytes))) + 1;
        at += sizeBytes;
      }
      if (at + size > end || filled + size > length) throw damaged();
      if (size > LONGEST_SHORT_LITERAL)
        new Uint8Array(output.buffer).set(new Uint8Array(input.buffer, at, size), filled);
      else copyWords(input, at, output, filled, size);
      at += size;
    } else {
      let distance;
      if (kind === 1) {
        size = ((tag >> 2) & 7) + 4;
        distance = ((tag >> 5) << 8) | input.getUint8(at++);
      } else {
        distance = kind === 2 ? input.getUint16(at, true) : input.getInt32(at, true);
        at += kind === 2 ? 2 : 4;
      }
      if (distance <= 0 || distance > filled || filled + size > length) throw damaged();
      // A copy may overlap its own output, which repeats it.
      if (distance >= 4) copyWords(output, filled - distance, output, filled, size);
      else
        for (let byte = filled; byte < filled + size; byte++)
          output.setUint8(byte, output.getUint8(byte - distance));
    }
    filled += size;
  }
  if (filled !== length) throw damaged();
}

/** Most runs are of eight bytes at most, and then take no branch that is hard to predict. */
function copyWords(input: DataView, from: number, output: DataView, to: number, size: number): void {
  for (let byte = 0; byte < size; byte += 8) {
    output.setInt32(to + byte, input.getInt32(from + byte, true), true);
    output.setInt32(to + byte + 4, input.getInt32(from + byte + 4, true), true);
  }
}
