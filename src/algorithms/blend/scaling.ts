/** Scores below this are rounding errors, which scaling would turn into a ranking. */
const LEAST_SCORE = 1e-12;

/**
 * Multiplies a member's scores by the items' boosts, in place, and gives the factor that makes the largest of them ±1.
 * The `ignored` items do not set that scale: a model scores a user's own items far above the ones that compete.
 */
export function boostAndMeasure(
  scores: Float32Array,
  boosts: Float32Array | undefined,
  ignored: ArrayLike<number>,
): number {
  if (boosts) for (let item = 0; item < scores.length; item++) scores[item] *= boosts[item];
  const kept = Float32Array.from(ignored, (item) => scores[item]);
  for (let entry = 0; entry < ignored.length; entry++) scores[ignored[entry]] = 0;
  let largest = 0;
  for (let item = 0; item < scores.length; item++) {
    const size = Math.abs(scores[item]);
    if (size > largest) largest = size;
  }
  for (let entry = 0; entry < ignored.length; entry++) scores[ignored[entry]] = kept[entry];
  return largest > LEAST_SCORE ? 1 / largest : 0;
}
