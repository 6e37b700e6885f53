import { createHash } from 'node:crypto';
import { mix32 } from '../../numeric/random.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Frame } from '../load.js';
import { repeatNumbers, type Parts } from '../split.js';

/** Fewer copies than this share of the test rows could move no metric by a visible amount. */
const NOTABLE_SHARE = 0.005;

/** Warns when test rows repeat whole training rows. It serves where no quick model can measure what that does. */
export function findDuplicates({ hashes }: Frame, { train, test }: Parts, mostDuplicates: number): Warning[] {
  if (!hashes || test.length === 0 || mostDuplicates < NOTABLE_SHARE * test.length) return [];
  const both = new Int32Array(train.length + test.length);
  both.set(train);
  both.set(test, train.length);
  // A test row is in training if it has more copies before it here than among the test rows alone.
  const [amongAll, amongTest] = [
    repeatNumbers(hashes, both).subarray(train.length),
    repeatNumbers(hashes, test),
  ];
  let copies = 0;
  for (let position = 0; position < test.length; position++)
    if (amongAll[position] > amongTest[position]) copies++;
  return duplicateWarnings(copies, test.length);
}

export function duplicateWarnings(copies: number, tested: number): Warning[] {
  if (copies === 0 || copies < NOTABLE_SHARE * tested) return [];
  const share = ((100 * copies) / tested).toFixed(1);
  const message = `${plural(copies, 'test row')} (${share}%) ${copies === 1 ? 'is a copy' : 'are copies'} of training rows, so a model that memorises scores too well. If they are repeats, derive a table with SELECT DISTINCT and train on that.`;
  // Their effect on the score has not been measured.
  return [{ code: 'DUPLICATES_ACROSS_SPLIT', message, severity: 'question' }];
}

/** Equal for two versions that were tested on rows of the same content, in any order. */
export function fingerprintRows({ hashes }: Frame, rows: Int32Array): string | undefined {
  if (!hashes || rows.length === 0) return undefined;
  const sums = Uint32Array.of(rows.length, 0, 0);
  for (let position = 0; position < rows.length; position++) {
    const row = rows[position];
    sums[1] += mix32(hashes[2 * row] ^ mix32(hashes[2 * row + 1]));
    sums[2] += mix32(hashes[2 * row + 1] + mix32(hashes[2 * row]));
  }
  return createHash('sha256').update(sums).digest('hex').slice(0, 24);
}

/** For a clustering, which is judged on all its rows and loads no hashes: the same rows of the same dataset version. */
export function fingerprintPositions(dataset: string, rows: Int32Array): string {
  return createHash('sha256').update(dataset).update(rows).digest('hex').slice(0, 24);
}
