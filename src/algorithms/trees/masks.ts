import { roundUp } from '../../numeric/arrays.js';
import { scoringArena, type Lease } from '../../kernels/arena.js';
import { MASK_BITS, MASK_GROUP } from '../../kernels/trees.js';
import type { Layout } from '../contract.js';
import { childFor, IN_SET, LEAF, MISSING_RIGHT, type Ensemble } from './ensemble.js';
import { MISSING_RANK, rankFeatures, rankOf, type RankedFeature } from './ranks.js';

// Scores small trees with no walk, after QuickScorer (Lucchese et al., 2015). A split that sends a row right rules
// out the leaves on its left, and the row's leaf is the leftmost that no split rules out. What one feature's splits
// leave is worked out beforehand, as a mask for each rank and tree.

/** 16 MB of them. A larger ensemble is walked. */
const MOST_MASKS = 2 ** 22;
const FEW_FEATURES = 12;

/** Writes `base` plus the row's leaves, in order, where the trees take turns among the outputs. */
export type LeafSummer = (row: Float64Array, out: Float64Array) => void;

/** A scorer is a plain function that nobody releases, so its memory goes back when it is collected. */
const leases = new FinalizationRegistry<Lease>((lease) => lease.release());

interface MaskedSplit {
  tree: number;
  node: number;
  leftBits: number;
}

/** Numbers each tree's leaves from the left, and gives each split the bits of the leaves under its left child. */
function numberLeaves({ roots, features, lefts, values }: Ensemble) {
  const leafValues = new Float64Array(roots.length * MASK_BITS);
  const splits: MaskedSplit[] = [];
  for (const [tree, root] of roots.entries()) {
    let count = 0;
    const bitsUnder = (node: number): number => {
      if (count > MASK_BITS) return 0;
      if (features[node] === LEAF) {
        leafValues[tree * MASK_BITS + count] = values[node];
        return 1 << count++;
      }
      const leftBits = bitsUnder(lefts[node]);
      splits.push({ tree, node, leftBits });
      return leftBits | bitsUnder(lefts[node] + 1);
    };
    bitsUnder(root);
    if (count > MASK_BITS) return undefined;
  }
  return { leafValues, splits };
}

/** Clears each split's bits from its tree's mask, at every rank of its feature that goes right. */
function fillMasks(
  { masks, firsts, stride }: { masks: Int32Array; firsts: Int32Array; stride: number },
  ensemble: Ensemble,
  ranked: RankedFeature[],
  splits: MaskedSplit[],
): void {
  const placeOf = new Map(ranked.map(({ feature }, place) => [feature, place]));
  const probe = new Float64Array((ranked.at(-1)?.feature ?? 0) + 1);
  for (const { tree, node, leftBits } of splits) {
    const place = placeOf.get(ensemble.features[node]) as number;
    const { feature, ranks, cuts } = ranked[place];
    const clear = (rank: number): number => (masks[firsts[place] + rank * stride + tree] &= ~leftBits);
    if (cuts) {
      if (ensemble.tests[node] === MISSING_RIGHT) clear(MISSING_RANK);
      clear(rankOf(ranked[place], ensemble.thresholds[node]) + 1);
      continue;
    }
    for (let rank = 0; rank < ranks; rank++) {
      probe[feature] = rank;
      if (childFor(ensemble, node, probe) !== ensemble.lefts[node]) clear(rank);
    }
  }
  // A number that goes right at one rank does so at all the higher ones.
  ranked.forEach(({ ranks, cuts }, place) => {
    const end = firsts[place] + (cuts ? ranks : 0) * stride;
    for (let cell = firsts[place] + 2 * stride; cell < end; cell++) masks[cell] &= masks[cell - stride];
  });
}

/**
 * Whether masks are quicker even for a block of rows. Their cost grows with the features, and that of `TreeSums` with the
 * splits, of which a category's cost over twice a number's.
 */
export function favoursMasks({ tests }: Ensemble, layout: Layout): boolean {
  // About half the nodes are splits.
  return layout.length <= FEW_FEATURES && tests.filter((test) => test >= IN_SET).length > tests.length / 4;
}

/** Undefined if a tree has more leaves than a mask has bits, or the masks would be too many. */
export function maskedSummer(ensemble: Ensemble, layout: Layout, base: Float64Array): LeafSummer | undefined {
  const numbered = numberLeaves(ensemble);
  if (!numbered) return undefined;
  const ranked = rankFeatures(ensemble, layout);
  const trees = ensemble.roots.length;
  const stride = roundUp(trees, MASK_GROUP);
  let size = 0;
  const firsts = Int32Array.from(ranked, ({ ranks }) => (size += ranks * stride) - ranks * stride);
  if (size > MOST_MASKS) return undefined;

  const arena = scoringArena();
  const lease = arena.lease();
  const masks = lease.allocate(Int32Array, size).fill(-1);
  const starts = lease.allocate(Int32Array, ranked.length);
  const values = lease.allocate(Float64Array, trees * MASK_BITS);
  const totals = lease.allocate(Float64Array, base.length);
  const input = { masks, starts, values, kept: lease.allocate(Int32Array, stride) };
  values.set(numbered.leafValues);

  fillMasks({ masks, firsts, stride }, ensemble, ranked, numbered.splits);

  // The kernel's input lives just as long as the function below.
  leases.register(input, lease);
  return (row, out) => {
    for (let place = 0; place < ranked.length; place++)
      starts[place] = firsts[place] + stride * rankOf(ranked[place], row[ranked[place].feature]);
    for (let output = 0; output < base.length; output++) totals[output] = base[output];
    arena.kernels.addMaskedLeaves(totals, input);
    for (let output = 0; output < base.length; output++) out[output] = totals[output];
  };
}
