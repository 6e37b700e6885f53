import { Type, type Static } from '@sinclair/typebox';
import { ALWAYS_MISSING, OFTEN_MISSING } from '../../base/missing-markers.js';
import { foldSpelling, SpellingIndex } from '../../base/spelling.js';
import { compareText } from '../../base/text.js';
import { TIME_PARTS, type TimePart } from '../../base/time.js';
import { Choice, Strict } from '../../contract/common.js';
import type { ValueType } from '../../contract/models.js';
import { sharedArray } from '../../numeric/arrays.js';
import { asCategories, timePartsOf } from '../categories.js';
import { encodeBySteps, Step } from '../steps.js';
import { countCodes, type NumberColumn, type TextColumn } from '../table.js';
import { isMissing, isRounded, labelOf, parseNumber, type Value } from '../values.js';
import type { Encoder, EncoderRequest, FitOptions, LeftOutCode } from './contract.js';

/** What a missing category is called. */
export const UNKNOWN = 'Unknown';

/** Codes are 16-bit, and one is kept for the pool. */
export const MAX_LEVELS = 65_535;

const MOST_RARE_KEPT = 20_000;

/** Every part of a time but the year is below this. */
const SMALL_PARTS = 60;

/** A value's index in `levels`, commonest first. Rare and unseen values share the code after the last. */
const CategoricalFeature = Strict({
  kind: Type.Literal('categorical'),
  source: Type.String(),
  part: Type.Optional(Choice(['hour', 'weekday', 'month'])),
  levels: Type.Array(Type.String(), { maxItems: MAX_LEVELS }),
  /** Pooled values, kept so that they are not reported as unseen. */
  rare: Type.Array(Type.String()),
  expectsNew: Type.Optional(Type.Boolean()),
  /** Of an imported model: they give the code, and `levels` only names it. */
  steps: Type.Optional(Type.Array(Step)),
});
export type CategoricalFeature = Static<typeof CategoricalFeature>;

/** The fewest rows that give a category a level of its own. */
const leastLevelRows = (rows: number, insisted?: boolean): number => (insisted || rows < 150 ? 2 : 3);

const nameOf = ({ source, part }: CategoricalFeature): string => (part ? `${part}(${source})` : source);

/** A client that holds "3.10" or "0635" as a number sends 3.1 or 635. Longer numbers may have lost digits. */
function foldLabel(label: string): string {
  const folded = foldSpelling(label);
  return folded.length < 16 ? String(parseNumber(folded) ?? folded) : folded;
}

const MISSING_MARKERS = new Set([...ALWAYS_MISSING, ...OFTEN_MISSING]);

class CategoryCoder {
  readonly pool: number;
  readonly missing: number;
  private readonly labels: SpellingIndex;
  private readonly part?: TimePart;

  constructor({ levels, rare, part }: CategoricalFeature) {
    this.part = part;
    this.pool = levels.length;
    this.labels = new SpellingIndex([...levels, ...rare], foldLabel);
    this.missing = Math.min(this.labels.findExactly(UNKNOWN) ?? this.pool, this.pool);
  }

  /** Undefined for a label that training never saw. */
  find(label: string): number | undefined {
    const place = this.labels.find(label);
    return place === undefined ? undefined : Math.min(place, this.pool);
  }

  /** The code of a label that `find` does not know. */
  codeOfUnseen(label: string): number {
    return MISSING_MARKERS.has(label) ? this.missing : this.pool;
  }

  /** As `find`, from a value that is not missing. */
  finderFor(type: ValueType): (value: Value) => number | undefined {
    if (!this.part) return (value) => this.find(labelOf(type, value));
    const partOf = TIME_PARTS[this.part];
    const common = Array.from({ length: SMALL_PARTS }, (_, part) => this.find(String(part)));
    return (value) => {
      const part = partOf(value as number);
      return common[part] ?? this.find(String(part));
    };
  }
}

function fitCategorical(
  { source, part, insisted, expectsNew }: EncoderRequest,
  column: TextColumn,
  rows: Int32Array,
  options: FitOptions,
): CategoricalFeature | LeftOutCode {
  const counts = countCodes(column, rows);
  const gaps = counts[column.dictionary.length];
  if (gaps === rows.length) return 'EMPTY_COLUMN';
  const byLabel = new Map(gaps > 0 ? [[UNKNOWN, gaps]] : []);
  column.dictionary.forEach((label, code) => {
    if (counts[code] > 0) byLabel.set(label, counts[code] + (byLabel.get(label) ?? 0));
  });
  if (byLabel.size === 1) return 'CONSTANT_COLUMN';

  const ranked = [...byLabel].sort(([a, countA], [b, countB]) => countB - countA || compareText(a, b));
  const common = ranked
    .filter(([, count]) => count >= leastLevelRows(rows.length, insisted))
    .slice(0, options.maxLevels);
  const pooledRows = rows.length - common.reduce((total, [, count]) => total + count, 0);
  if (pooledRows > rows.length / 2) return 'MOSTLY_RARE_CATEGORIES';
  const labels = ranked.slice(0, common.length + MOST_RARE_KEPT).map(([label]) => label);
  return {
    kind: 'categorical',
    source,
    part,
    levels: labels.slice(0, common.length),
    rare: labels.slice(common.length),
    expectsNew,
  };
}

/** A time's parts are cut from one pass over it. */
const partsOfTimes = new WeakMap<NumberColumn, ReturnType<typeof timePartsOf>>();

export const categorical: Encoder<typeof CategoricalFeature> = {
  schema: CategoricalFeature,
  takes: ['string', 'number', 'boolean', 'timestamp'],
  readsLabels: true,

  gather(column, { part }) {
    if (!part || column.type === 'string') return asCategories(column);
    const partOf = partsOfTimes.get(column) ?? timePartsOf(column);
    partsOfTimes.set(column, partOf);
    return partOf(part);
  },

  fit(request, rows, options) {
    const feature = fitCategorical(request, request.column as TextColumn, rows, options);
    return typeof feature === 'string' ? feature : { feature };
  },

  outputs: (feature) => [
    {
      kind: 'categorical',
      name: nameOf(feature),
      levels: feature.levels,
      hasPooled: feature.rare.length > 0,
    },
  ],

  encodeColumn(feature, column) {
    const { codes, dictionary } = column as TextColumn;
    const coder = new CategoryCoder(feature);
    const recode = sharedArray(Int32Array, dictionary.length + 1);
    recode[0] = coder.missing;
    dictionary.forEach((label, code) => (recode[code + 1] = coder.find(label) ?? coder.codeOfUnseen(label)));
    return [{ kind: 'categorical', codes, recode }];
  },

  encodeValue(feature, field) {
    const pool = feature.levels.length;
    if (feature.steps)
      return encodeBySteps(feature.steps, field, (result) =>
        result >= 0 && result < pool ? result | 0 : pool,
      );
    const { type } = field;
    const coder = new CategoryCoder(feature);
    const find = coder.finderFor(type);
    const part = feature.part && TIME_PARTS[feature.part];
    return (value, out, at, remarks) => {
      const code = isMissing(value) ? coder.missing : find(value);
      out[at] = code ?? coder.codeOfUnseen(String(value));
      if (code !== undefined) return;
      if (MISSING_MARKERS.has(String(value))) return remarks.notice('MISSING_VALUE');
      if (type === 'number' && isRounded(value as number)) return remarks.refuse();
      if (feature.expectsNew) return;
      remarks.notice(
        'UNSEEN_CATEGORY',
        part ? `${nameOf(feature)} = ${part(value as number)}` : labelOf(type, value),
      );
    };
  },

  categories: ({ part, levels }) => (part ? undefined : levels),
};
