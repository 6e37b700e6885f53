import { mix32 } from '../../numeric/random.js';
import { isLearned, type Holdout } from '../tied-folds.js';

/** How often each tree has each row. A draw is a hash of both, so any worker can repeat it. */
export type Sampling = ({ kind: 'all' } | { kind: 'bootstrap' | 'share'; rate: number; seed: number }) & {
  /** The trees take these in turn. Each draws only from the rows that its own learns from. */
  holdouts?: Holdout[];
};

/** At a rate of 1 or less, the chance of more is far below 2^−32. */
const MOST_COPIES = 16;

/** For 0, 1, 2 … copies, the share of draws that give no more. A bootstrap's copies are Poisson. */
function cumulativeChances(sampling: Sampling): number[] {
  if (sampling.kind === 'share') return [1 - sampling.rate];
  if (sampling.kind !== 'bootstrap') return [0];
  let [chance, total] = [Math.exp(-sampling.rate), 0];
  return Array.from(
    { length: MOST_COPIES },
    (_, copies) => (total += chance *= copies > 0 ? sampling.rate / copies : 1),
  );
}

/** One tree's draw of rows. */
export class Draw {
  private readonly key: number;
  private readonly holdout?: Holdout;
  /** A row has a copy for each of these that its hash reaches. */
  private readonly limits = new Float64Array(MOST_COPIES + 1).fill(Infinity);

  constructor(sampling: Sampling, tree: number) {
    this.key = 'seed' in sampling ? mix32(sampling.seed + Math.imul(tree, 0x9e3779b9)) | 0 : 0;
    this.holdout = sampling.holdouts?.[tree % sampling.holdouts.length];
    this.limits.set(cumulativeChances(sampling).map((share) => share * 2 ** 32));
  }

  /** Whether the tree may be judged on the row. */
  holdsOut(row: number): boolean {
    return this.holdout ? this.holdout.foldOf[row] === this.holdout.fold : this.copiesOf(row) === 0;
  }

  copiesOf(row: number): number {
    if (this.holdout && !isLearned(this.holdout, row)) return 0;
    const { limits } = this;
    const hash = mix32(this.key ^ mix32(row));
    // Nearly all rows have fewer than four, and those are counted without a branch.
    let copies = Number(hash >= limits[0]) + Number(hash >= limits[1]) + Number(hash >= limits[2]);
    while (hash >= limits[copies]) copies++;
    return copies;
  }
}
