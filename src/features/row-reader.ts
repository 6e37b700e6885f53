import type { Row } from '../contract/common.js';
import { ModelyardError } from '../base/errors.js';
import { columnFinder } from '../base/names.js';
import { quoteList } from '../base/text.js';
import { zoneOf } from '../base/time.js';
import type { Notices } from './notices.js';
import {
  isMissing,
  parseNumber,
  readValue,
  unreadableValue,
  zonesDiffer,
  type Field,
  type Value,
} from './values.js';

/** A number is a Unix time, and so in UTC. */
function noteZone(field: Field, raw: unknown, value: Value, row: number, notices: Notices): void {
  if (typeof raw !== 'string' || isMissing(value) || parseNumber(raw) !== undefined) return;
  if (zonesDiffer(field, zoneOf(raw))) notices.add('TIME_ZONE_MISMATCH', field.name, row, raw);
}

const isRecord = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** For `a.b.c`, `a` and `a.b`. */
const parentsOf = (name: string): string[] =>
  Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index).toLowerCase());

/** Matches an instance's values to fields by name, and reads each as its field's type. */
export class RowReader {
  private readonly find: (name: string) => number;
  private readonly names: string[];
  /** The objects that an upload would have expanded into the fields, such as `user` for `user.age`. */
  private readonly parents: Set<string>;

  constructor(private readonly fields: readonly Field[]) {
    this.names = fields.map(({ name }) => name);
    this.find = columnFinder(this.names);
    this.parents = new Set(this.names.flatMap(parentsOf));
  }

  private holdsObjects(instance: Row): boolean {
    for (const key in instance)
      if (typeof instance[key] === 'object' && this.parents.has(key.toLowerCase())) return true;
    return false;
  }

  /** The values within an instance, under dotted names. As in an upload, an outer value keeps its name. */
  private flatten(record: Row, prefix = '', flat = Object.create(null) as Row): Row {
    const inner: [string, Row][] = [];
    for (const [key, value] of Object.entries(record)) {
      const name = prefix + key;
      const isParent = this.parents.has(name.toLowerCase()) && this.find(name) < 0;
      if (isParent && (value === null || isRecord(value))) inner.push([name, value ?? {}]);
      else if (!(name in flat)) flat[name] = value;
    }
    for (const [name, value] of inner) {
      this.flatten(value, `${name}.`, flat);
      if (Object.keys(value).length > 0) continue;
      for (const field of this.names) if (field.startsWith(`${name}.`)) flat[field] ??= null;
    }
    return flat;
  }

  /** Fills the start of `values`, one for each field. */
  read(given: Row, row: number, values: Value[], notices: Notices): void {
    const { fields, names } = this;
    const instance = this.parents.size > 0 && this.holdsObjects(given) ? this.flatten(given) : given;
    let known = 0;
    let slot = -1;
    values.fill(NaN, 0, fields.length);
    for (const key in instance) {
      // Clients mostly send the columns in the table's order, which needs no look-up.
      const next = names[slot + 1] === key ? slot + 1 : this.find(key);
      if (next < 0 || (names[next] !== key && Object.hasOwn(instance, names[next]))) {
        notices.add('UNKNOWN_COLUMN', key, row);
        continue;
      }
      slot = next;
      const value = readValue(fields[slot], instance[key]);
      if (value === undefined) throw unreadableValue(fields[slot], instance[key], row);
      if (fields[slot].type === 'timestamp') noteZone(fields[slot], instance[key], value, row, notices);
      values[slot] = value;
      known++;
    }
    if (known > 0) return;
    const keys = Object.keys(instance);
    const message = `Row ${row} has ${keys.length > 0 ? `only ${quoteList(keys)}` : 'no columns'}, but the model reads ${quoteList(names)}.`;
    throw new ModelyardError('NO_KNOWN_COLUMNS', message, { row, column: keys[0], inputs: names });
  }
}
