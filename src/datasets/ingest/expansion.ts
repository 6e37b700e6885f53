import { plural } from '../../base/text.js';
import type { ReadingLimits } from '../limits.js';
import { fileError, type InputFile } from './source.js';

/** Tables shrink up to a few hundred times, and only a run of one byte shrinks near deflate's limit of 1,032. */
const SUSPECT = { bytes: 256 * 2 ** 20, ratio: 800 };

export function checkExpanded(
  file: InputFile,
  bytes: number,
  { maxExpandedBytes: limit }: ReadingLimits,
): void {
  if (bytes <= limit) return;
  const fault = `expands to over ${plural(limit, 'byte')}. Send less, or raise --max-expanded-bytes.`;
  throw fileError('TOO_LARGE', file, fault, { limit });
}

export function checkRatio(file: InputFile, bytes: number, packedBytes: number, advice: string): void {
  if (bytes < SUSPECT.bytes || bytes < SUSPECT.ratio * packedBytes) return;
  const fault = `expands to over ${SUSPECT.ratio} times its size. If it is a table, ${advice}.`;
  throw fileError('TOO_LARGE', file, fault);
}
