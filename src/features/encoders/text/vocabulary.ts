import { KeyIndex } from '../../../numeric/packed.js';
import { TERM_BUCKETS, visitTerms } from './terms.js';

/** A term in fewer texts can teach nothing about another text. */
const LEAST_TEXTS = 2;

/** The terms that a model knows, each with its inverse document frequency. */
export interface Vocabulary {
  terms: Int32Array;
  rarities: Float32Array;
}

/** The `most` terms that are in the most texts, with rarity 1 + ln((1 + texts) / (1 + texts with the term)). */
export function learnVocabulary(texts: readonly string[], most: number): Vocabulary {
  const [counts, lastText] = [new Int32Array(TERM_BUCKETS), new Int32Array(TERM_BUCKETS)];
  const recurring: number[] = [];
  // Names and titles repeat, and each is read once.
  const repeats = new Map<string, number>();
  for (const text of texts) repeats.set(text, (repeats.get(text) ?? 0) + 1);
  let number = 0;
  for (const [text, times] of repeats) {
    number++;
    visitTerms(text, (term) => {
      if (lastText[term] === number) return;
      lastText[term] = number;
      if (counts[term] < LEAST_TEXTS && counts[term] + times >= LEAST_TEXTS) recurring.push(term);
      counts[term] += times;
    });
  }
  const terms = Int32Array.from(recurring.sort((a, b) => counts[b] - counts[a] || a - b).slice(0, most));
  return {
    terms,
    rarities: Float32Array.from(terms, (term) => 1 + Math.log((1 + texts.length) / (1 + counts[term]))),
  };
}

/**
 * A text's TF-IDF vector: (1 + ln count) · rarity for each known term, scaled so that the word terms have length 1, and
 * so have the character terms. After `read`, the first `size` of `places` and `values` hold it.
 */
export class Vectoriser {
  size = 0;
  words = 0;
  readonly places: Int32Array;
  readonly values: Float32Array;
  private readonly index: KeyIndex;
  private readonly counts: Int32Array;

  constructor(private readonly vocabulary: Vocabulary) {
    const { length } = vocabulary.terms;
    this.index = new KeyIndex(vocabulary.terms);
    [this.places, this.values, this.counts] = [
      new Int32Array(length),
      new Float32Array(length),
      new Int32Array(length),
    ];
  }

  read(text: string): void {
    const { places, values, counts } = this;
    const { terms, rarities } = this.vocabulary;
    this.size = 0;
    this.words = visitTerms(text, this.count);
    const squares = [0, 0];
    for (let entry = 0; entry < this.size; entry++) {
      const place = places[entry];
      values[entry] = (counts[place] > 1 ? 1 + Math.log(counts[place]) : 1) * rarities[place];
      squares[terms[place] & 1] += values[entry] ** 2;
      counts[place] = 0;
    }
    const scales = squares.map((total) => 1 / Math.sqrt(total) || 0);
    for (let entry = 0; entry < this.size; entry++) values[entry] *= scales[terms[places[entry]] & 1];
  }

  /** Adds the vector's product with each of the models to `scores`. `weights` holds all the models' for one term, then the next. */
  addScores(weights: Float32Array, scores: Float64Array): void {
    const models = scores.length;
    for (let entry = 0; entry < this.size; entry++) {
      const [first, value] = [this.places[entry] * models, this.values[entry]];
      for (let model = 0; model < models; model++) scores[model] += value * weights[first + model];
    }
  }

  private readonly count = (term: number): void => {
    const place = this.index.find(term);
    if (place >= 0 && this.counts[place]++ === 0) this.places[this.size++] = place;
  };
}
