// Arrow values that JavaScript has no type for, as text. Times of day and bytes are written as DuckDB writes Parquet's.
import { isUtf8 } from 'node:buffer';
import { formatTime } from '../../base/time.js';
import { ensure } from './damage.js';

const LATEST_TIME = 8.64e15;
/** Far past the 76 digits of the widest decimal. A scale costs a character for each place. */
const LARGEST_SCALE = 308;

/** digits × 10^-scale, without trailing zeros after the point. */
function showScaled(digits: bigint, scale: number): string {
  if (scale <= 0) return String(digits * 10n ** BigInt(-scale));
  const padded = String(digits < 0n ? -digits : digits).padStart(scale + 1, '0');
  const fraction = padded.slice(-scale).replace(/0+$/, '');
  return `${digits < 0n ? '-' : ''}${padded.slice(0, -scale)}${fraction && `.${fraction}`}`;
}

/** `words` are a two's complement integer, the least significant first. */
export function showDecimal(words: Uint32Array, scale: number): string {
  const isPossible = [1, 2, 4, 8].includes(words.length) && Math.abs(scale) <= LARGEST_SCALE;
  ensure(isPossible, 'a decimal has an impossible width or scale');
  const unsigned = words.reduceRight((sum, word) => (sum << 32n) + BigInt(word), 0n);
  return showScaled(BigInt.asIntN(32 * words.length, unsigned), scale);
}

/** A time of day, from a count of 10^-places seconds. */
export function showClock(count: bigint, places: number): string {
  const [whole, ...fraction] = showScaled(count, places).split('.');
  const seconds = Number(whole);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  return [parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':'), ...fraction].join('.');
}

/** As an ISO 8601 duration. */
export const showInterval = (months: number, days: number, nanoseconds: bigint): string =>
  `P${months}M${days}DT${showScaled(nanoseconds, 9)}S`;

/** ISO 8601, rounded down to `places` decimals of a second. Undefined past the end of JavaScript's calendar. */
export function showInstant(
  microseconds: bigint,
  kind: 'date' | 'timestamp' | 'zonedTimestamp',
  places: 3 | 6 = 6,
): string | undefined {
  const rest = ((microseconds % 1000n) + 1000n) % 1000n;
  const time = Number((microseconds - rest) / 1000n);
  if (Math.abs(time) > LATEST_TIME) return undefined;
  if (kind === 'date') return formatTime(time).split('T')[0];
  const text =
    places === 6 && rest > 0n
      ? new Date(time).toISOString().replace('Z', String(rest).padStart(3, '0'))
      : formatTime(time);
  return kind === 'zonedTimestamp' ? `${text}Z` : text;
}

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** UTF-8 is text. In anything else, each byte that is not plain ASCII is written as \xFF. */
export function showBytes(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return asBuffer(bytes).toString();
  const escaped = (byte: string): string =>
    `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return asBuffer(bytes)
    .toString('latin1')
    .replace(/[^ -~]|["'\\]/g, escaped);
}

export const showUuid = (bytes: Uint8Array): string =>
  asBuffer(bytes)
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
