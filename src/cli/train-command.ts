import { isDeepStrictEqual } from 'node:util';
import { toList, toValue } from './options.js';
import { toValues } from './train-spec.js';

// The inverse of `assembleSpec`: from a spec to a command that submits it.

type Fields = Record<string, unknown>;

/** Control characters, and those that reorder or hide text, cannot be pasted as they are. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** One word of a POSIX shell. */
export function shellWord(text: string): string {
  return /^[\w@%+:,./-][\w@%+:,./=-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function printableJson(value: unknown): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(UNPRINTABLE, (found) => found.split('').map(escape).join(''));
}

/** The fields of `wanted` that `base` lacks or has otherwise. Objects are compared by field, and lists whole. */
export function differences(wanted: object, base: object): Fields {
  const earlier = new Map<string, unknown>(Object.entries(base));
  const changed = Object.entries(wanted).flatMap(([name, value]: [string, unknown]) => {
    const old = earlier.get(name);
    if (value === undefined || isDeepStrictEqual(value, old)) return [];
    if (!isFields(value)) return [[name, value] as const];
    const inner = differences(value, isFields(old) ? old : {});
    return Object.keys(inner).length > 0 ? [[name, inner] as const] : [];
  });
  return Object.fromEntries(changed);
}

/** A value as a flag's argument, or undefined if the flag would read that as something else. */
type Writer = (value: unknown) => string | undefined;

const writer =
  (write: (value: unknown) => string, read: (text: string) => unknown): Writer =>
  (value) => {
    const text = write(value);
    return text.search(UNPRINTABLE) < 0 && isDeepStrictEqual(read(text), value) ? text : undefined;
  };

const wordOrJson = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
const commaList = (value: unknown): string => [value].flat().map(wordOrJson).join(',');

const text = writer(wordOrJson, String);
const json = writer(wordOrJson, toValue);
const list = writer(commaList, toList);
const nameOrList: Writer = (value) => list([value].flat());

/** A path that ends in `*` has a flag that is repeated, with name=value. */
const FLAGS = new Map<string, [flag: string, write: Writer]>([
  ['dataset', ['--dataset', text]],
  ['algorithm', ['--algorithm', text]],
  ['effort', ['--effort', text]],
  ['params.*', ['--param', json]],
  ['search.grid.*', ['--grid', writer(commaList, toValues)]],
  ['profile', ['--profile', list]],
  ['target', ['--target', text]],
  ['positive', ['--positive', text]],
  ['features', ['--features', list]],
  ['exclude', ['--exclude', list]],
  ['derive.*', ['--derive', text]],
  ['treatAs.*', ['--treat-as', text]],
  ['weight', ['--weight', text]],
  ['monotone.*', ['--monotone', text]],
  ['balance', ['--balance', text]],
  ['threshold', ['--threshold', json]],
  ['user', ['--user', text]],
  ['item', ['--item', text]],
  ['rating', ['--rating', text]],
  ['split.test', ['--test', json]],
  ['split.by', ['--split-by', text]],
  ['split.dataset', ['--split-dataset', text]],
  ['split.group', ['--split-group', nameOrList]],
  ['split.duplicates', ['--split-duplicates', text]],
  ['seed', ['--seed', json]],
  ['workers', ['--workers', json]],
  ['engine', ['--engine', text]],
  ['promote', ['--promote', text]],
]);

/** All the entries or none, since the order of derived columns matters. */
function pairFlags(entries: Fields, [flag, write]: [string, Writer]): string[] | undefined {
  const pairs = Object.entries(entries).map(([name, value]) => {
    const written = write(value);
    return written !== undefined && /^[^=]+$/.test(name) && text(name) ? `${name}=${written}` : undefined;
  });
  return pairs.every((pair) => pair !== undefined) ? pairs.flatMap((pair) => [flag, pair]) : undefined;
}

function flagsOfField(path: string, value: unknown): string[] | undefined {
  if (path === 'refit') return [value ? '--refit' : '--no-refit'];
  const repeated = FLAGS.get(`${path}.*`);
  if (repeated && isFields(value)) return pairFlags(value, repeated);
  const [flag, write] = FLAGS.get(path) ?? [];
  const written = write?.(value);
  return flag && written !== undefined ? [flag, written] : undefined;
}

/** The flags for those fields that have one, and the `rest`. */
function toFlags(fields: object, prefix = ''): { flags: string[]; rest: Fields } {
  const flags: string[] = [];
  const rest: Fields = {};
  for (const [name, value] of Object.entries(fields) as [string, unknown][]) {
    if (value === undefined) continue;
    const own = flagsOfField(prefix + name, value);
    if (own) flags.push(...own);
    else if (isFields(value) && !prefix && (name === 'split' || name === 'search')) {
      const inner = toFlags(value, `${name}.`);
      flags.push(...inner.flags);
      if (Object.keys(inner.rest).length > 0 || inner.flags.length === 0) rest[name] = inner.rest;
    } else rest[name] = value;
  }
  return { flags, rest };
}

/** A file that `--spec` named, and what it held. */
export interface SpecFile {
  path: string;
  spec: object;
}

function specWords(fields: object, file?: SpecFile): string[] {
  if (file && text(file.path)) {
    const { flags, rest } = toFlags(differences(fields, file.spec));
    if (Object.keys(rest).length === 0) return ['--spec', file.path, ...flags];
  }
  const { flags, rest } = toFlags(fields);
  return Object.keys(rest).length === 0 ? flags : [...flags, '--spec', printableJson(rest)];
}

/** It names `file` if flags can make all the changes to it. What no flag can say goes into `--spec` as JSON. */
export function trainCommand(
  { model, ...fields }: { model: string },
  { file, url }: { file?: SpecFile; url?: string } = {},
): string {
  const words = ['modelyard', 'train', model, ...specWords(fields, file), ...(url ? ['--url', url] : [])];
  return words.map(shellWord).join(' ');
}
