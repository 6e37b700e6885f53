/** A problem is a measured defect, a question is what only the user can know, and a note needs no action. */
export const SEVERITIES = ['problem', 'question', 'note'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** Every warning that Modelyard gives, with its usual severity. `docs/reference/errors.md` is generated from this table. */
export const WARNINGS = {
  LEADING_ZEROS: ['note', 'A column of digits has leading zeros, so it is kept as text.'],
  LONG_INTEGERS: ['note', 'A column has whole numbers past 2^53, so it is kept as text.'],
  MIXED_TYPES: [
    'question',
    'A column is mostly numbers or dates, but some cells are not, so it is kept as text.',
  ],
  MIXED_TIME_ZONES: ['question', 'A column has times with an offset and times without one.'],
  NON_FINITE_VALUES: ['note', 'Infinite values were stored as missing.'],
  COLUMN_RENAMED: ['note', 'A column name that was blank, repeated or needed for scores was replaced.'],
  READ_AS_MISSING: ['note', 'A cell such as `-` or `#DIV/0!` in a typed column was read as missing.'],
  ENCODING_GUESSED: ['note', 'A file is not UTF-8 or UTF-16, so its code page was guessed.'],
  NO_HEADER: ['note', 'A file starts with data, so its columns were numbered.'],
  BAD_ROWS_SKIPPED: ['note', 'Broken rows were left out, under `badRows=skip`.'],
  COLUMNS_DIFFER: ['note', 'A column is in only some of the files of an upload.'],
  DIALECTS_DIFFER: [
    'question',
    'The files of an upload differ in dialect, and may differ in their decimal mark too.',
  ],
  QUOTE_SPANS_ROWS: ['question', 'A quoted cell holds what look like whole rows.'],
  FILES_SKIPPED: ['note', 'Files of an upload that are empty, or are notes, were left out.'],
  OTHER_SHEETS: ['note', 'A workbook has more sheets than the one that was read.'],
  NOTES_SKIPPED: ['note', 'Notes below a table were left out.'],
  TOTAL_ROW: ['question', 'The last row looks like a sum of the others. It is kept.'],
  NO_ROWS: ['problem', 'A derived version has no rows.'],
  ID_COLUMN: ['note', 'A column identifies rows. It is left out, unless `features` names it.'],
  CONSTANT_COLUMN: ['note', 'A column has one value, so it is left out.'],
  EMPTY_COLUMN: ['note', 'A column has no values, so it is left out.'],
  NESTED_COLUMN: ['note', 'A column holds lists or records, so it is left out.'],
  MOSTLY_RARE_CATEGORIES: ['note', "Most of a column's rows are in rare categories, so it is left out."],
  SENTINEL_VALUE: [
    'note',
    'A number such as -9999 stands far from the rest of its column, and may be a code for a missing value.',
  ],
  LABELS_MERGED: ['note', 'Values of the target that differ only in spelling were made one class.'],
  UNINFORMATIVE_TEXT: ['note', 'The words of a text column do not predict the target, so it is left out.'],
  ROWS_DROPPED: [
    'note',
    'Rows were left out of training or evaluation; the message counts them and says why.',
  ],
  SPLIT_IGNORED: ['note', 'Clustering fits and reports on all rows, so `split` had no effect.'],
  FIELD_IGNORED: ['note', 'A field of the spec has no effect for this task or engine; the message names it.'],
  CHECKS_NOT_RUN: ['note', 'The engine did not run some checks on the score; the message names them.'],
  NOT_EVALUATED: ['question', 'The version has no test figures.'],
  IMPORT_ASSUMPTION: [
    'question',
    'An imported file leaves something unsaid, and the message tells what was assumed.',
  ],
  UNCALIBRATED: ['note', "The version's probabilities rank rows, but are not chances."],
  NO_BETTER_THAN_BASELINE: [
    'problem',
    "The 95% interval of the primary metric's gain over the baseline reaches zero.",
  ],
  POSSIBLE_LEAKAGE: [
    'problem',
    'A column nearly determines the target: by its value, by whether it is missing, or in a formula with others.',
  ],
  SUSPICIOUS_SCORE: ['question', 'The score is nearly perfect, and no other check explains why.'],
  DOMINANT_COLUMN: [
    'question',
    'Most of the score comes from one column, which may not be known at prediction time. In a clustering, one column has most of the variance.',
  ],
  GROUP_LEAKAGE: [
    'question',
    'The same entities are in training and test, and the score is much lower on new ones.',
  ],
  TEMPORAL_LEAKAGE: [
    'question',
    'The test rows are mixed in time with the training rows, and the score is much lower on later ones; or a recommender has a time column that its spec does not name.',
  ],
  DUPLICATES_ACROSS_SPLIT: [
    'problem',
    'Test rows are copies or near copies of training rows, and this raises the score.',
  ],
  CLASS_IMBALANCE: ['note', 'A class is rare, and the spec sets neither `balance` nor `threshold`.'],
  NO_CLEAR_CLUSTERS: [
    'problem',
    'The rows group no better than evenly spread rows do, so the clusters are arbitrary.',
  ],
  EXTREME_ROWS: ['note', 'Rows with an extreme value did not help to place the centres of the clusters.'],
  COORDINATES_OUT_OF_RANGE: ['problem', 'Some longitudes are outside −180 to 360, or latitudes past ±90.'],
  COORDINATES_ASSUMED: [
    'question',
    'The names of two columns do not say which is the longitude, and the message tells what was assumed.',
  ],
  COORDINATES_SWAPPED: [
    'question',
    'A place is far from every cluster, and would be near one with its longitude and latitude exchanged.',
  ],
  ZERO_COORDINATES: ['question', 'Rows lie at exactly (0, 0), which usually stands for an unknown place.'],
  PLANAR_DISTANCE: [
    'question',
    'Coordinates are clustered as plain numbers, which misjudges distances across the antimeridian or far from the equator.',
  ],
  FEWER_SPOTS: ['note', 'Fewer than `params.k` hot spots cover every row.'],
  NOT_CONVERGED: ['note', 'Fitting stopped at `maxIter` while it was still improving.'],
  AMBIGUOUS_NUMBER: [
    'question',
    "A file with semicolons has a number such as `1,259`, which is read in the training file's notation.",
  ],
  MISSING_VALUE: ['note', 'An input was absent or null, and was imputed.'],
  UNSEEN_CATEGORY: ['note', 'A category did not occur in training.'],
  OUT_OF_RANGE: ['question', "A number is outside training's range by more than the width of that range."],
  TIME_ZONE_MISMATCH: [
    'question',
    "A time has a UTC offset and training's times had none, or the reverse, so its hour and day may not mean the same.",
  ],
  UNKNOWN_UNIT: [
    'question',
    'A value is not a number in a unit that training had, and was treated as missing.',
  ],
  UNKNOWN_COLUMN: ['note', 'A column is not an input of the model, and was ignored.'],
  UNKNOWN_USER: ['note', 'The user did not occur in training, so the list is not personal.'],
  UNKNOWN_ITEM: ['note', 'The item did not occur in training.'],
  ITEMS_WITHOUT_ATTRIBUTES: ['note', 'Some rated items have no row in the `items` dataset.'],
  ITEMS_LEFT_OUT: ['note', 'The `items` dataset has more items without interactions than a model keeps.'],
  FEWER_ITEMS: ['note', 'Fewer than `n` items pass the filter.'],
  NEW_INPUTS: [
    'question',
    'A candidate reads columns that the live version does not, so callers may not be sending them.',
  ],
  INPUT_TYPE_CHANGED: ['question', 'A candidate reads a column as another type than the live version does.'],
  CLASSES_CHANGED: [
    'question',
    "A candidate's classes, or the cuts of its buckets, differ from the live version's.",
  ],
  POSITIVE_CHANGED: ['question', "A candidate's positive class differs from the live version's."],
  NEW_CLASS: [
    'question',
    'Outcomes have a label that the model has no class for. They are recorded, and count as misses.',
  ],
  ROWS_NOT_SCORED: [
    'problem',
    'Rows of a batch could not be read. They are kept, with the cause in `error`.',
  ],
  SPELLING_UNKNOWN: [
    'question',
    "A model depends on how a dataset's file wrote a column, and that is no longer known.",
  ],
  READ_AS_IN_TRAINING: [
    'note',
    "A dataset's ambiguous numbers or dates were read in the notation of the model's training file.",
  ],
  LOG_OFF: [
    'note',
    'The prediction log is off, so there is nothing to join outcomes to, or to measure drift on.',
  ],
  NO_DRIFT_REFERENCE: ['note', 'The version has no record of its training data to measure drift against.'],
  TEST_ROWS_UNVERIFIED: [
    'question',
    'An import was evaluated on a dataset, and nothing shows that it was not trained on those rows.',
  ],
} as const satisfies Record<string, readonly [Severity, string]>;

export type WarningCode = keyof typeof WARNINGS;

/** The fields to merge into a spec. Each list and object in it is whole, so a shallow merge is as good as a deep one. */
export type Remedy = Record<string, unknown>;

export interface Warning {
  code: WarningCode;
  message: string;
  column?: string;
  row?: number;
  /** Where it is left out, it is the usual one of the code. */
  severity?: Severity;
  remedy?: Remedy;
}

/** An imported version may carry a code that this release does not know. */
export function severityOf({ code, severity }: Warning): Severity {
  return severity ?? (Object.hasOwn(WARNINGS, code) ? WARNINGS[code][0] : 'note');
}

export function withSeverities(warnings: readonly Warning[]): Warning[] {
  return warnings.map((warning) => ({ ...warning, severity: severityOf(warning) }));
}

/** The record, with a severity on each of its warnings. */
export function rated<T extends { warnings?: Warning[] }>(record: T): T {
  return record.warnings?.length ? { ...record, warnings: withSeverities(record.warnings) } : record;
}

/** Problems, then questions, then notes, each in the order given. */
export function bySeverity(warnings: readonly Warning[]): Warning[] {
  return SEVERITIES.flatMap((severity) => warnings.filter((warning) => severityOf(warning) === severity));
}
