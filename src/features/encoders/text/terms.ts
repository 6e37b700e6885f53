import { FNV_START, hashStep } from '../../../numeric/packed.js';
import { mix32 } from '../../../numeric/random.js';

// The terms of a text: its words and pairs of neighbouring words, and the short runs of characters within each word.
// A term is known by its hash alone. Artifacts store the hashes, so none of this may change without a new kind of feature.

/** Hashes have so many values. Word terms take the even ones, and character terms the odd. */
export const TERM_BUCKETS = 2 ** 21;
/** Only the start of a longer text is read. */
export const LONGEST_TEXT = 5000;

/** Letters and digits, or one mark that may carry meaning, as "!" and emoji do. */
const WORD = /[\p{L}\p{M}\p{N}]+(?:['’]\p{L}+)?|[!?\p{Extended_Pictographic}\p{Sc}]/gu;
/** In these scripts a run of letters is a whole phrase, or its single characters are much like words. */
export const UNSPACED =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;

const SPACE = 32;
const [SHORTEST_RUN, LONGEST_RUN] = [2, 5];
const [SHORTEST_UNSPACED_RUN, LONGEST_UNSPACED_RUN] = [1, 3];

const wordTerm = (hash: number): number => mix32(hash) & (TERM_BUCKETS - 2);
const characterTerm = (hash: number): number => (mix32(hash) & (TERM_BUCKETS - 1)) | 1;

export const wordsOf = (text: string): string[] =>
  text.slice(0, LONGEST_TEXT).normalize('NFKC').toLowerCase().match(WORD) ?? [];

/** A space stands before and after the word, so that its prefixes and suffixes are terms of their own. */
function visitRuns(word: string, visit: (term: number) => void): void {
  const isUnspaced = word.charCodeAt(word.length - 1) > 0xff && UNSPACED.test(word);
  const shortest = isUnspaced ? SHORTEST_UNSPACED_RUN : SHORTEST_RUN;
  const longest = isUnspaced ? LONGEST_UNSPACED_RUN : LONGEST_RUN;
  for (let start = -1; start < word.length; start++) {
    let hash = FNV_START;
    for (let at = start; at <= word.length && at < start + longest; at++) {
      hash = hashStep(hash, at < 0 || at === word.length ? SPACE : word.charCodeAt(at));
      if (at - start + 1 >= shortest) visit(characterTerm(hash));
    }
  }
}

/** Visits each occurrence of a term, and gives the number of words. */
export function visitTerms(text: string, visit: (term: number) => void): number {
  const words = wordsOf(text);
  // The first word is paired with the start of the text.
  let previous = 0;
  for (const word of words) {
    let hash = FNV_START;
    for (let at = 0; at < word.length; at++) hash = hashStep(hash, word.charCodeAt(at));
    visit(wordTerm(hash));
    visit(wordTerm(mix32(previous + 1) ^ hash));
    previous = hash;
    visitRuns(word, visit);
  }
  return words.length;
}
