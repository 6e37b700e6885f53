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

/** Matches an instance's values to fields by name, and reads each as its field's type. */
export class RowReader {
  private readonly find: (name: string) => number;
  private readonly names: string[];

  constructor(private readonly fields: readonly Field[]) {
    this.names = fields.map(({ name }) => name);
    this.find = columnFinder(this.names);
  }

  /** Fills the start of `values`, one for each field. */
  read(instance: Row, row: number, values: Value[], notices: Notices): void {
    const { fields, names } = this;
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
