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

const NUMBER_OR_TIME =
  /^[-+−(]?\p{Sc}?\s?-?[.,]?\d[\d.,'’\s:/+-]*([eE][+-]?\d+|T[\d:.+-]+Z?|Z|[AP]M)?\s?[%\p{Sc}]?\)?$/iu;

const NAMED_MONTH =
  /^(\d{1,2}[-/ ]?(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d{2,4}|(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]* \d{1,2},? \d{4})\b/i;

/** A rough test for a number, time or boolean in any notation. It serves to tell a header from a row. */
export const looksTyped = (cell: string): boolean =>
  NUMBER_OR_TIME.test(cell) || NAMED_MONTH.test(cell) || /^(true|false)$/i.test(cell);
