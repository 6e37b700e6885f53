const NUMBER_OR_TIME =
  /^[-+−(]?\p{Sc}?\s?-?[.,]?\d[\d.,'’\s:/+-]*([eE][+-]?\d+|T[\d:.+-]+Z?|Z|[AP]M)?\s?[%\p{Sc}]?\)?$/iu;

const NAMED_MONTH =
  /^(\d{1,2}[-/ ]?(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*[-/ ]?\d{2,4}|(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]* \d{1,2},? \d{4})\b/i;

/** A rough test for a number, time or boolean in any notation. It serves to tell a header from a row. */
export const looksTyped = (cell: string): boolean =>
  NUMBER_OR_TIME.test(cell) || NAMED_MONTH.test(cell) || /^(true|false)$/i.test(cell);
