import type { UploadOptions } from '../../../contract/datasets.js';

/** How a model needs a column of an upload to be read again. */
export type ColumnRereading =
  /** As the file spells it, where only `nulls` are missing. */
  | { name: string; nulls: string[] }
  /** With this choice, such as `decimal=,`, if nothing in the file settles it. */
  | { name: string; prefer: string };

/** Users cannot give `reread`. With it, only the columns that it names are sure to be read rightly. */
export interface ReadingOptions extends UploadOptions {
  reread?: ColumnRereading[];
}
