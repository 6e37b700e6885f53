import { isGap } from '../../base/missing-markers.js';
import { plural, quote, quoteList } from '../../base/text.js';
import type { Treatment } from '../../contract/spec.js';
import { surveyUnits } from '../../features/encoders/quantity.js';
import { UNSPACED, wordsOf } from '../../features/encoders/text/terms.js';
import { MINUTES } from '../../features/quantities.js';
import { rangeOf } from '../../features/summary.js';
import type { Column, NumberColumn, TextColumn } from '../../features/table.js';
import { countBelow, mean, sum } from '../../numeric/arrays.js';
import { gatherNumbers, gatherPresent } from '../../numeric/cells.js';
import { levelsOf, type Sample } from './sample.js';
import { groupBy, groupEffect, groupWhole, isLongTailed, sumByGroup } from './statistics.js';

// What kind of column each is, going by a sample of the training rows. No rule looks at a column's name.

export interface Finding {
  treatedAs: Treatment;
  reason: string;
}

/** With no more levels than this, each can be learned by itself. */
const FEW_LEVELS = 12;
/** With this many rows in the average level, so can many. */
const AMPLE_ROWS = 500;
/** In standard errors. Many columns are tested, and a false finding costs little. */
const [SOME_EVIDENCE, STRONG_EVIDENCE] = [2, 4];
/** The share of a column's values that must be numbers with units. */
const QUANTITY_SHARE = 0.9;
const LEAST_SENTENCE_WORDS = 6;
const WORD_SAMPLE = 2000;
const LONG_TAIL = 2;
/** The share of a code's effect that its neighbours must leave unexplained. */
const ROUGH_SHARE = 0.4;
/** Trees pass over a weak feature, but a linear model or a network pays for it. So theirs must explain this much of the target. */
const LEAST_CODE_SHARE = 0.05;

export interface Circumstances {
  /** The training rows, of which the sample may be a part. */
  rows: number;
  isMonotone: boolean;
  hasTrees: boolean;
}

function detectQuantity(column: TextColumn, { rows }: Sample, texts: string[]): Finding | undefined {
  const { units } = surveyUnits(column, rows);
  if (units.length === 0) return undefined;
  const present = texts.filter((text) => !isGap(text.split(' ')[0])).length;
  if (sum(units.map(({ count }) => count)) < QUANTITY_SHARE * present) return undefined;
  const names = units.map(({ unit }) => unit).filter(Boolean);
  // Digits alone are text only when they are codes, such as "00501", or when some cells are no numbers at all.
  if (names.length === 0 && texts.some((text) => /^0\d|^\d{16}/.test(text))) return undefined;
  const reason =
    names[0] === MINUTES
      ? 'It holds clock times or durations, which are read as minutes.'
      : names.length > 0
        ? `It holds numbers in ${quoteList(names)}.${names.length > 1 ? ' The units are kept apart.' : ''}`
        : 'Nearly all of it is numbers. Other values count as missing.';
  return { treatedAs: 'quantity', reason };
}

/** Without spaces, a word is about two characters. */
const countWords = (text: string): number =>
  sum(wordsOf(text).map((word) => (UNSPACED.test(word) ? word.length / 2 : 1)));

function detectInText(column: TextColumn, sample: Sample, trainingRows: number): Finding {
  const levels = levelsOf(column, sample);
  const plain = {
    treatedAs: 'categorical',
    reason: `It is text with ${plural(levels.groups, 'level')}.`,
  } as const;
  if (levels.groups <= FEW_LEVELS) return plain;
  const texts: string[] = [];
  for (const row of sample.rows) {
    const text = column.codes[row] < 0 ? '' : column.dictionary[column.codes[row]];
    if (text) texts.push(text);
  }
  const quantity = detectQuantity(column, sample, texts);
  if (quantity) return quantity;

  const sizes = sumByGroup(levels, () => 1);
  const rareShare = sum(sizes.filter((size) => size < 5)) / texts.length;
  const stride = Math.ceil(texts.length / WORD_SAMPLE);
  const words = mean(texts.filter((_, at) => at % stride === 0).map(countWords));
  if (words >= LEAST_SENTENCE_WORDS && levels.groups > texts.length / 2)
    return {
      treatedAs: 'text',
      reason: `It is free text, with ${Math.round(words)} words in the average row.`,
    };
  if (rareShare > 0.1) {
    const reason = `${Math.round(100 * Math.min(1, rareShare))}% of its rows have a rare value, such as ${quote(texts[0])}, so its words and prefixes are used too.`;
    return { treatedAs: 'dirty-category', reason };
  }
  const isAmple = levels.groups < 256 && trainingRows / levels.groups >= AMPLE_ROWS;
  if (isAmple || groupEffect(sample.residuals, levels).evidence < SOME_EVIDENCE) return plain;
  return {
    treatedAs: 'high-cardinality',
    reason: `It has ${plural(levels.groups, 'level')}, so they are target-encoded.`,
  };
}

/** Whole numbers are codes if equal ones have like targets and neighbouring ones do not. */
function actsAsCode(column: NumberColumn, { rows, residuals }: Sample, hasTrees: boolean): boolean {
  const values = gatherNumbers(column.values, rows);
  const [low, high] = rangeOf(column, rows) ?? [0, 0];
  const levels = groupWhole(values, low, high);
  const valueOfLevel = new Float64Array(levels.groups);
  for (let row = 0; row < values.length; row++) valueOfLevel[levels.groupOf[row]] = values[row];
  const distinct = valueOfLevel.filter((value) => !Number.isNaN(value)).sort();
  if (distinct.length <= FEW_LEVELS || distinct.length > values.length / 2) return false;

  const run = Math.max(3, distinct.length / 32);
  const runs = groupBy(levels.groups, (level) =>
    Number.isNaN(valueOfLevel[level]) ? -1 : Math.floor(countBelow(distinct, valueOfLevel[level]) / run),
  );
  const neighbours = { groups: runs.groups, groupOf: new Int32Array(values.length) };
  for (let row = 0; row < values.length; row++) neighbours.groupOf[row] = runs.groupOf[levels.groupOf[row]];
  const rough = groupEffect(residuals, levels, neighbours);
  if (!(rough.evidence > STRONG_EVIDENCE)) return false;
  const least = hasTrees ? 0 : LEAST_CODE_SHARE * mean(residuals.map((residual) => residual ** 2));
  return rough.variance > Math.max(least, ROUGH_SHARE * groupEffect(residuals, levels).variance);
}

function areWhole(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++) if (values[row] !== Math.floor(values[row])) return false;
  return true;
}

function hasManyLevels(values: Float64Array): boolean {
  const seen = new Set<number>();
  for (let row = 0; row < values.length && seen.size <= FEW_LEVELS; row++) seen.add(values[row]);
  return seen.size > FEW_LEVELS;
}

function detectInNumbers(
  column: NumberColumn,
  sample: Sample,
  { isMonotone, hasTrees }: Circumstances,
): Finding {
  const present = gatherPresent(column.values, sample.rows, sample.scratch);
  if (!isMonotone && areWhole(present) && actsAsCode(column, sample, hasTrees)) {
    const reason =
      'Its whole numbers recur, and neighbouring ones have unlike targets, so they are also used as categories.';
    return { treatedAs: 'code', reason };
  }
  return isLongTailed(present, LONG_TAIL) && hasManyLevels(present)
    ? {
        treatedAs: 'skewed',
        reason: 'It has a long tail, so linear models and networks also get its logarithm.',
      }
    : { treatedAs: 'numeric', reason: 'It holds numbers.' };
}

export function detectKind(column: Column, sample: Sample, circumstances: Circumstances): Finding {
  switch (column.type) {
    case 'string':
      return detectInText(column, sample, circumstances.rows);
    case 'number':
      return detectInNumbers(column, sample, circumstances);
    case 'boolean':
      return { treatedAs: 'numeric', reason: 'It is true or false, which are 1 and 0.' };
    case 'timestamp':
      return { treatedAs: 'time', reason: 'It holds times, so their trend and calendar parts are used.' };
  }
}
