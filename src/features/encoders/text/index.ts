import { Type, type Static } from '@sinclair/typebox';
import { ensureIntact } from '../../../base/errors.js';
import { Strict } from '../../../contract/common.js';
import { indices, mean, sharedArray } from '../../../numeric/arrays.js';
import type { BoundFeature } from '../../../numeric/encoding.js';
import { pack, unpack } from '../../../numeric/packed.js';
import { Random } from '../../../numeric/random.js';
import { asCategories } from '../../categories.js';
import type { TextColumn } from '../../table.js';
import { isMissing, labelOf } from '../../values.js';
import { informs, type Encoder, type FitTarget, type Output } from '../contract.js';
import { ofClass, respondingClasses, responsesOf, type Response } from '../responses.js';
import { fitLinearScores, type SparseRow } from './linear-scores.js';
import { LONGEST_TEXT } from './terms.js';
import { learnVocabulary, Vectoriser } from './vocabulary.js';

// Text as a few numbers: the score that a linear model gives its TF-IDF vector, and its number of words. The model
// is fitted once on all the rows, for serving, and once without each fold, for that fold's training rows.

const MOST_CLASSES = 32;
/** The vocabulary times the scores. */
const MOST_WEIGHTS = 2 ** 20;
const MOST_TERMS = 2 ** 16;
/** Past either, the models learn from a sample of the rows. A character gives about four terms of eight bytes each. */
const [MOST_CHARACTERS, MOST_ROWS] = [5_000_000, 100_000];
/** How many standard errors the out-of-fold scores' correlation with the target must reach. */
const LEAST_EVIDENCE = 3;
const SAMPLE_STREAM = 131;

const TextFeature = Strict({
  kind: Type.Literal('text'),
  source: Type.String(),
  classes: Type.Array(Type.Integer(), { maxItems: MOST_CLASSES }),
  /** One for each score. */
  biases: Type.Array(Type.Number(), { minItems: 1, maxItems: MOST_CLASSES }),
  /** Packed, as `vocabulary.ts` has them. */
  terms: Type.String(),
  rarities: Type.String(),
  weights: Type.String(),
});
type TextFeature = Static<typeof TextFeature>;

const textAt = ({ codes, dictionary }: TextColumn, row: number): string =>
  codes[row] < 0 ? '' : dictionary[codes[row]];

function samplePositions(column: TextColumn, rows: Int32Array, seed: number): Int32Array {
  let characters = 0;
  for (const row of rows) characters += Math.min(LONGEST_TEXT, textAt(column, row).length);
  const count = Math.min(MOST_ROWS, Math.ceil((rows.length * MOST_CHARACTERS) / Math.max(1, characters)));
  return new Random(seed, SAMPLE_STREAM).sample(indices(rows.length), count);
}

/** For each row and response: the target of the model without each fold, and last of the model of all rows. */
function targetsOf(responses: Response[], positions: Int32Array, foldAt: Int32Array, target: FitTarget) {
  const { folds, classes } = target;
  const models = responses.length * (folds + 1);
  const targets = new Float32Array(positions.length * models);
  for (let model = 0; model < models; model++) {
    const [response, left] = [responses[Math.floor(model / (folds + 1))], model % (folds + 1)];
    const values = Float64Array.from(positions, response);
    const isLearned = (row: number): boolean => informs(target, foldAt[row], left);
    const centre = classes > 0 ? 0 : mean(values.filter((_, row) => isLearned(row)));
    values.forEach((value, row) => {
      targets[row * models + model] = !isLearned(row) ? NaN : classes > 0 ? 2 * value - 1 : value - centre;
    });
  }
  return targets;
}

/** Equal texts share a vector. */
function vectorsOf(texts: readonly string[], vectoriser: Vectoriser): SparseRow[] {
  const known = new Map<string, SparseRow>();
  return texts.map((text) => {
    let vector = known.get(text);
    if (vector) return vector;
    vectoriser.read(text);
    const { places, values, size } = vectoriser;
    known.set(text, (vector = { places: places.slice(0, size), values: values.slice(0, size) }));
    return vector;
  });
}

/** For each model, the score of the missing text and of each of the dictionary's; and last, their words. */
function scoreDictionary(
  dictionary: string[],
  vectoriser: Vectoriser,
  weights: Float32Array,
  biases: ArrayLike<number>,
) {
  const scores = new Float64Array(biases.length);
  const columns = Array.from({ length: biases.length + 1 }, () =>
    sharedArray(Float32Array, dictionary.length + 1),
  );
  ['', ...dictionary].forEach((text, level) => {
    vectoriser.read(text);
    scores.set(biases);
    vectoriser.addScores(weights, scores);
    scores.forEach((score, model) => (columns[model][level] = score));
    columns[scores.length][level] = Math.log1p(vectoriser.words);
  });
  return columns;
}

/** The correlation times the root of the rows, which is about standard normal where there is none. */
function evidenceOf(scores: Float64Array, values: Float64Array): number {
  const [scoreMean, valueMean] = [mean(scores), mean(values)];
  const covariance = mean(scores.map((score, row) => (score - scoreMean) * (values[row] - valueMean)));
  const variances =
    mean(scores.map((score) => (score - scoreMean) ** 2)) *
    mean(values.map((value) => (value - valueMean) ** 2));
  return covariance * Math.sqrt(scores.length / variances) || 0;
}

function load(feature: TextFeature) {
  const vocabulary = {
    terms: unpack(Int32Array, feature.terms),
    rarities: unpack(Float32Array, feature.rarities),
  };
  const weights = unpack(Float32Array, feature.weights);
  const { length } = vocabulary.terms;
  ensureIntact(
    vocabulary.rarities.length === length &&
      weights.length === length * feature.biases.length &&
      weights.every(Number.isFinite) &&
      vocabulary.rarities.every((rarity) => rarity >= 1 && rarity < 100),
    'a text encoding is inconsistent',
  );
  return { vectoriser: new Vectoriser(vocabulary), weights };
}

export const text: Encoder<typeof TextFeature> = {
  schema: TextFeature,
  takes: ['string'],
  readsLabels: true,
  readsFreeText: true,
  gather: (column) => asCategories(column),

  fit({ source, column: gathered, insisted }, rows, _options, target) {
    if (!target) throw new Error('Encoding text needs a target.');
    const column = gathered as TextColumn;
    const { folds, foldOf, seed } = target;
    const classes = respondingClasses(target, MOST_CLASSES);
    const responses = responsesOf(target, classes);
    const positions = samplePositions(column, rows, seed);
    const texts = Array.from(positions, (position) => textAt(column, rows[position]));
    const vocabulary = learnVocabulary(texts, Math.min(MOST_TERMS, MOST_WEIGHTS / responses.length));
    if (vocabulary.terms.length === 0) return 'UNINFORMATIVE_TEXT';

    const vectoriser = new Vectoriser(vocabulary);
    const foldAt = positions.map((position) => foldOf[rows[position]]);
    const { weights, biases } = fitLinearScores({
      rows: vectorsOf(texts, vectoriser),
      terms: vocabulary.terms.length,
      isOfClasses: target.classes > 0,
      targets: targetsOf(responses, positions, foldAt, target),
      weights: Float32Array.from(positions, (position) => target.weights?.[position] ?? 1),
      seed,
    });

    const { codes, dictionary } = column;
    const scores = scoreDictionary(dictionary, vectoriser, weights, biases);
    const crossFitted = responses.map((_, response) => {
      const values = sharedArray(Float32Array, (dictionary.length + 1) * folds);
      for (let cell = 0; cell < values.length; cell++)
        values[cell] = scores[response * (folds + 1) + (cell % folds)][Math.floor(cell / folds)];
      return { kind: 'lookup', codes, values, folds, foldOf } as const;
    });
    const isInformative = crossFitted.some(({ values }, response) => {
      const own = Float64Array.from(
        positions,
        (position, at) => values[(codes[rows[position]] + 1) * folds + foldAt[at]],
      );
      return evidenceOf(own, Float64Array.from(positions, responses[response])) > LEAST_EVIDENCE;
    });
    if (!isInformative && !insisted) return 'UNINFORMATIVE_TEXT';

    const isServed = (_: number, cell: number): boolean => cell % (folds + 1) === folds;
    return {
      feature: {
        kind: 'text',
        source,
        classes,
        biases: [...biases.filter(isServed)],
        terms: pack(vocabulary.terms),
        rarities: pack(vocabulary.rarities),
        weights: pack(weights.filter(isServed)),
      },
      crossFitted: [...crossFitted, { kind: 'lookup', codes, values: scores[biases.length] }],
    };
  },

  outputs: ({ source, classes, biases }) =>
    [...biases.map((_, place) => ofClass(`textScore(${source})`, classes, place)), `logWords(${source})`].map(
      (name): Output => ({ kind: 'numeric', name, offset: 0, scale: 1 }),
    ),

  encodeColumn(feature, column) {
    const { codes, dictionary } = column as TextColumn;
    const { vectoriser, weights } = load(feature);
    return scoreDictionary(dictionary, vectoriser, weights, feature.biases).map((values): BoundFeature => ({
      kind: 'lookup',
      codes,
      values,
    }));
  },

  encodeValue(feature, { type }) {
    const { vectoriser, weights } = load(feature);
    const scores = new Float64Array(feature.biases.length);
    return (value, out, at) => {
      vectoriser.read(isMissing(value) ? '' : labelOf(type, value));
      scores.set(feature.biases);
      vectoriser.addScores(weights, scores);
      for (let output = 0; output < scores.length; output++) out[at + output] = Math.fround(scores[output]);
      out[at + scores.length] = Math.fround(Math.log1p(vectoriser.words));
    };
  },
};
