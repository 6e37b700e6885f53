/** Missing in any column. */
export const ALWAYS_MISSING = ['?', 'NULL', 'null', '\\N'];

/** Missing among numbers, times and booleans, and in text only where the file's numeric columns use them too. */
export const OFTEN_MISSING = ['NA', 'N/A', 'n/a', '#N/A', 'NaN', 'nan'];

/** Missing among numbers, times and booleans alone. Each earns a warning, since it may have meant something. */
export const DOUBTFUL_GAP =
  /^([-–—.]|--|\.\.|[+-]?(inf|infinity)|#(DIV\/0!|VALUE!|NUM!|REF!|NULL!|NAME\?))$/i;

const GAP = /^(|\?|\\N|null|none|na|n\/a|n\.a\.|#n\/a|nan|nat|<na>)$/i;

/** Whether a cell of a typed column has no value. */
export const isGap = (cell: string): boolean => GAP.test(cell) || DOUBTFUL_GAP.test(cell);
