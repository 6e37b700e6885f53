import type { Importer } from './contract.js';
import { exportedVersion } from './exported/index.js';
import { sparkModel } from './spark/index.js';

/** A line here gives a format the import route and the common checks. No two may recognise the same file. */
export const IMPORTERS = {
  exported: exportedVersion,
  spark: sparkModel,
} satisfies Record<string, Importer>;
