import { Type, type Static } from '@sinclair/typebox';
import { ensureIntact } from '../../base/errors.js';
import { foldSpelling } from '../../base/spelling.js';
import { Strict } from '../../contract/common.js';
import { sharedArray } from '../../numeric/arrays.js';
import type { BoundFeature } from '../../numeric/encoding.js';
import { hashText, KeyIndex, pack, unpack } from '../../numeric/packed.js';
import { asCategories, PAIR_SEPARATOR, pairLabel, pairsOf } from '../categories.js';
import { countCodes, type TextColumn } from '../table.js';
import { isMissing, labelOf, type Field, type Value } from '../values.js';
import type { Encoder, Output } from './contract.js';
import { levelMeans } from './level-means.js';
import { ofClass, respondingClasses, responsesOf } from './responses.js';

// A category, or a pair of them, as numbers: the target's mean in each level, and how common the level is.

const MOST_CLASSES = 10;
/** The rarest levels past this count as unseen. */
const MOST_LEVELS = 100_000;
const MOST_OFFERED = 50;

const TargetFeature = Strict({
  kind: Type.Literal('target'),
  source: Type.String(),
  /** The other column of a pair. */
  partner: Type.Optional(Type.String()),
  /** Set when two levels differ only in spelling, so that labels must match exactly. */
  exact: Type.Boolean(),
  expectsNew: Type.Optional(Type.Boolean()),
  classes: Type.Array(Type.Integer(), { maxItems: MOST_CLASSES }),
  /** Some labels to offer a caller. */
  commonest: Type.Array(Type.String(), { maxItems: MOST_OFFERED }),
  /** Packed: the hash of each level's label. The missing value's label is empty. */
  keys: Type.String(),
  /** Packed: for each level, its means and then the logarithm of one more than its rows. */
  values: Type.String(),
});
type TargetFeature = Static<typeof TargetFeature>;

const keyOf = (label: string, exact: boolean): number =>
  hashText(exact ? label : label.split(PAIR_SEPARATOR).map(foldSpelling).join(PAIR_SEPARATOR));

const widthOf = ({ classes }: Pick<TargetFeature, 'classes'>): number => Math.max(1, classes.length) + 1;

/** Gives where a label's outputs start in `values`. Those of an unseen label are all zero, and come last. */
function tableOf(feature: TargetFeature) {
  const width = widthOf(feature);
  const [keys, known] = [unpack(Int32Array, feature.keys), unpack(Float32Array, feature.values)];
  ensureIntact(
    known.length === keys.length * width && known.every(Number.isFinite),
    'a target encoding is inconsistent',
  );
  const values = new Float32Array(known.length + width);
  values.set(known);
  const index = new KeyIndex(keys);
  const startOf = (label: string): number => {
    const place = index.find(keyOf(label, feature.exact));
    return place < 0 ? known.length : place * width;
  };
  return { width, values, startOf, unseen: known.length };
}

const labelFor = ({ type }: Field, value: Value): string => (isMissing(value) ? '' : labelOf(type, value));

export const target: Encoder<typeof TargetFeature> = {
  schema: TargetFeature,
  takes: ['string', 'number'],
  readsLabels: true,
  gather: (column, _request, partner) =>
    partner ? pairsOf(asCategories(column), asCategories(partner)) : asCategories(column),

  fit({ source, partner, expectsNew, column: gathered }, rows, _options, fitTarget) {
    if (!fitTarget) throw new Error('Target encoding needs a target.');
    const column = gathered as TextColumn;
    const byCode = countCodes(column, rows);
    const counts = Int32Array.from(byCode, (_, level) => byCode.at(level - 1) as number);
    const labels = ['', ...column.dictionary];
    const present = [...counts.keys()].filter((level) => counts[level] > 0);
    if (present.length < 2) return counts[0] > 0 ? 'EMPTY_COLUMN' : 'CONSTANT_COLUMN';
    const kept = present.sort((a, b) => counts[b] - counts[a] || a - b).slice(0, MOST_LEVELS);

    const classes = respondingClasses(fitTarget, MOST_CLASSES);
    const means = responsesOf(fitTarget, classes).map((response) =>
      levelMeans(column, rows, response, fitTarget),
    );
    const folded = Int32Array.from(kept, (level) => keyOf(labels[level], false));
    const exact = new Set(folded).size < kept.length;
    const keys = exact ? Int32Array.from(kept, (level) => keyOf(labels[level], true)) : folded;
    const values = Float32Array.from(
      kept.flatMap((level) => [...means.map(({ served }) => served[level]), Math.log1p(counts[level])]),
    );

    // A new row is not among those counted, so a training row is not counted for itself either.
    const others = sharedArray(Float32Array, counts.length);
    counts.forEach((count, level) => (others[level] = Math.log(Math.max(1, count))));
    const offered = partner === undefined ? kept.filter((level) => level > 0) : [];
    const commonest = offered.slice(0, MOST_OFFERED).map((level) => labels[level]);
    const { codes } = column;
    const { folds, foldOf } = fitTarget;
    return {
      feature: {
        kind: 'target',
        source,
        partner,
        exact,
        expectsNew,
        classes,
        commonest,
        keys: pack(keys),
        values: pack(values),
      },
      crossFitted: [
        ...means.map(({ crossFitted }): BoundFeature => ({
          kind: 'lookup',
          codes,
          values: crossFitted,
          folds,
          foldOf,
        })),
        { kind: 'lookup', codes, values: others },
      ],
    };
  },

  outputs(feature) {
    const { source, partner, classes } = feature;
    const subject = partner === undefined ? source : `${source}, ${partner}`;
    const names = Array.from({ length: widthOf(feature) - 1 }, (_, place) =>
      ofClass(`targetMean(${subject})`, classes, place),
    );
    return [...names, `logCount(${subject})`].map((name): Output => ({
      kind: 'numeric',
      name,
      offset: 0,
      scale: 1,
    }));
  },

  encodeColumn(feature, column) {
    const { codes, dictionary } = column as TextColumn;
    const { width, values, startOf } = tableOf(feature);
    const starts = ['', ...dictionary].map(startOf);
    return Array.from({ length: width }, (_, output) => {
      const own = sharedArray(Float32Array, starts.length);
      starts.forEach((start, level) => (own[level] = values[start + output]));
      return { kind: 'lookup', codes, values: own };
    });
  },

  encodeValue(feature, field, partnerField) {
    const { width, values, startOf, unseen } = tableOf(feature);
    return (value, out, at, remarks, partnerValue = NaN) => {
      const label = labelFor(field, value);
      const start = startOf(partnerField ? pairLabel(label, labelFor(partnerField, partnerValue)) : label);
      for (let output = 0; output < width; output++) out[at + output] = values[start + output];
      // A new pair of known values is ordinary, and so is a new number.
      if (start === unseen && !partnerField && !feature.expectsNew && typeof value === 'string')
        remarks.notice('UNSEEN_CATEGORY', label);
    };
  },

  categories: ({ partner, commonest }) => (partner === undefined ? commonest : undefined),
};
