import { ModelyardError } from '../base/errors.js';
import { SpellingIndex } from '../base/spelling.js';
import { isMissing, isRounded, labelOf, readValue, type Value } from '../features/values.js';
import type { Ids } from './model-data.js';

/** Finds a user or item by id. Ids are text throughout, so long ones never merge. */
export class IdIndex {
  private readonly positions: SpellingIndex;

  constructor(private readonly column: Ids) {
    this.positions = new SpellingIndex(column.ids);
  }

  /** −1 for an id that training never saw. `field` names where it came from. */
  find(id: Value, field: string): number {
    if (typeof id === 'number' && isRounded(id)) {
      const message = `${field} is ${id}, past 2^53, where JSON numbers lose digits. Send it as text.`;
      throw new ModelyardError('INVALID_VALUE', message, { field });
    }
    const exact = this.positions.findExactly(String(id));
    if (exact !== undefined) return exact;
    // "7.0" is user 7 where the ids were numbers.
    const value = readValue(this.column, id) ?? NaN;
    return isMissing(value) ? -1 : (this.positions.find(labelOf(this.column.type, value)) ?? -1);
  }
}
