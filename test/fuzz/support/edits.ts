import fc from 'fast-check';

// An edit is plain data that fits any target, since its places are taken modulo the target's size. So a failing case
// prints short, and shrinks well.

/** Uniform, where fast-check's own integers favour their ends. */
export const place = fc.noBias(fc.nat(1e9));
export const pick = (list, index: number) => list[index % list.length];
export const few = (arbitrary, maxLength = 3) => fc.array(arbitrary, { minLength: 1, maxLength });

export const HARD_NUMBERS = [
  0,
  1,
  -1,
  2,
  3,
  0.5,
  -0.5,
  255,
  65_535,
  65_536,
  2 ** 31 - 1,
  -(2 ** 31),
  2 ** 32,
  2 ** 53,
  1e-320,
  1e38,
  -1e38,
  1e200,
  1.7e308,
  -1.7e308,
];
export const HARD_TEXTS = [
  '',
  ' ',
  '__proto__',
  'constructor',
  'length',
  '0',
  'NaN',
  'a"b',
  "a'b",
  'a\nb',
  '\0',
  '\ud800',
  'größe',
  '😀',
];

export const hardValue = fc.oneof(
  fc.constantFrom(...HARD_NUMBERS),
  fc.constantFrom(...HARD_TEXTS),
  fc.constantFrom(null, true, false, [], {}, [[]], [null], { toString: 0 }),
);

export const jsonEdit = fc.record({
  kind: fc.constantFrom(
    'alike',
    'alike',
    'alike',
    'borrow',
    'borrow',
    'replace',
    'remove',
    'repeat',
    'rename',
  ),
  at: place,
  other: place,
  value: hardValue,
});

/** Every place in a document, grouped by its path less the indices, so that a long list does not take all the edits. */
function placesIn(holder, path = '', groups = new Map()) {
  for (const [key, value] of Object.entries(holder)) {
    const inner = `${path}/${Array.isArray(holder) ? '' : key}`;
    if (!groups.has(inner)) groups.set(inner, []);
    groups.get(inner).push([holder, key]);
    if (typeof value === 'object' && value !== null) placesIn(value, inner, groups);
  }
  return groups;
}

const define = (holder, key, value) =>
  Object.defineProperty(holder, key, { value, enumerable: true, writable: true, configurable: true });

/** Another value of the same type, which passes a schema and so reaches the checks behind it. */
function alike(value, index: number) {
  if (typeof value === 'number') return pick([...HARD_NUMBERS, value + 1, value - 1, -value], index);
  if (typeof value === 'string') return pick([...HARD_TEXTS, value.toUpperCase(), value.slice(1)], index);
  if (Array.isArray(value))
    return pick([[], value.slice(1), value.toReversed(), [...value, ...value]], index);
  return typeof value === 'boolean' ? !value : {};
}

export function editJson(document, edits) {
  const root = { document: structuredClone(document) };
  for (const { kind, at, other, value } of edits) {
    const groups = [...placesIn(root).values()];
    if (groups.length === 0) break;
    const [holder, key] = pick(pick(groups, at), Math.floor(at / groups.length));
    const old = holder[key];
    const put = (next) => define(holder, key, structuredClone(next));
    if (kind === 'alike') put(alike(old, other));
    else if (kind === 'replace' || holder === root) put(value);
    else if (kind === 'borrow') {
      const values = groups.flatMap(([[owner, name]]) =>
        typeof owner[name] === typeof old ? [owner[name]] : [],
      );
      put(pick([...values, ...pick(groups, at).map(([owner, name]) => owner[name])], other));
    } else if (Array.isArray(holder))
      holder.splice(Number(key), 1, ...(kind === 'repeat' ? [old, structuredClone(old)] : []));
    else {
      if (kind !== 'repeat') delete holder[key];
      if (kind !== 'remove') define(holder, pick(HARD_TEXTS, other), structuredClone(old));
    }
  }
  return root.document;
}

const HARD_WORDS = [0, 1, 2, 7, 8, 255, 65_536, 2 ** 24, 2 ** 28, 2 ** 31 - 1, -1, -8, -(2 ** 31)];

export const byteEdit = fc.record({
  kind: fc.constantFrom(
    'flip',
    'flip',
    'byte',
    'byte',
    'word',
    'word',
    'word',
    'nudge',
    'nudge',
    'cut',
    'drop',
    'repeat',
  ),
  at: place,
  other: place,
});

/** `word` and `nudge` change an aligned 32-bit number, which is what lengths and offsets are. */
export function editBytes(original: Uint8Array, edits): Buffer {
  let bytes = Buffer.from(original);
  for (const { kind, at: anywhere, other } of edits) {
    if (bytes.length < 4) break;
    const at = anywhere % bytes.length;
    const word = 4 * (anywhere % (bytes.length >> 2));
    const end = at + 1 + (other % 64);
    if (kind === 'flip') bytes[at] ^= 1 << (other % 8);
    else if (kind === 'byte') bytes[at] = other;
    else if (kind === 'word') bytes.writeInt32LE(pick(HARD_WORDS, other), word);
    else if (kind === 'nudge')
      bytes.writeInt32LE((bytes.readInt32LE(word) + pick([-8, -4, -1, 1, 4, 8], other)) | 0, word);
    else if (kind === 'cut') bytes = bytes.subarray(0, at);
    else if (kind === 'drop') bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(end)]);
    else bytes = Buffer.concat([bytes.subarray(0, end), bytes.subarray(at)]);
  }
  return bytes;
}

/** Puts one of `pieces` in place of up to two characters. */
export const textEdit = (pieces: string[]) =>
  fc.record({ at: place, removed: fc.nat(2), piece: fc.constantFrom('', ...pieces) });

export const editText = (original: string, edits): string =>
  edits.reduce((text, { at, removed, piece }) => {
    const start = at % (text.length + 1);
    return text.slice(0, start) + piece + text.slice(start + removed);
  }, original);
