import { quote } from '../../base/text.js';

/** What is wrong with some Arrow IPC, as a clause. Uploads and predictions each word their own refusal around it. */
export class ArrowDamage extends Error {}

export function ensure(holds: unknown, fault: string): asserts holds {
  if (!holds) throw new ArrowDamage(fault);
}

/** A whole file has a column of a type that cannot be read. The message follows the file's name. */
export class UnreadableColumn extends Error {
  constructor(
    readonly column: string,
    content: string,
    remedy: string,
  ) {
    super(`has ${content} in the column ${quote(column)}, which cannot be read. ${remedy}`);
  }

  /** They are stored as counts from 1970, so January 2020 would be read as 600. */
  static ofPeriods(column: string): UnreadableColumn {
    return new UnreadableColumn(column, 'pandas periods', 'Convert it with to_timestamp() or astype(str).');
  }
}
