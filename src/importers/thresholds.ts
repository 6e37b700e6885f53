/** When a program sends a number left: `value <= threshold` in float64, or `value < threshold` with both rounded to float32. */
export type Comparison = 'at-most' | 'below-in-float32';

const bits = new DataView(new ArrayBuffer(8));
/** Where float32 would go on after its largest number. Rounding treats it as the place of infinity. */
const FLOAT32_END = 2 ** 128;

// Neighbouring floats of one sign have neighbouring bit patterns, which grow with the magnitude.

function previousFloat32(value: number): number {
  if (value === 0) return -(2 ** -149);
  bits.setFloat32(0, value);
  bits.setUint32(0, bits.getUint32(0) - Math.sign(value));
  return bits.getFloat32(0);
}

/** Not for zero. */
function previousFloat64(value: number): number {
  bits.setFloat64(0, value);
  bits.setBigUint64(0, bits.getBigUint64(0) - BigInt(Math.sign(value)));
  return bits.getFloat64(0);
}

const within = (value: number, limit: number): number => Math.max(-limit, Math.min(limit, value));

/** Rounding turns halfway between two neighbours, and the halfway point itself goes to the even one. */
function largestRoundingBelow(threshold: number): number {
  const bound = Math.fround(threshold);
  if (bound === -Infinity || Number.isNaN(bound)) return bound;
  const halfway = (within(previousFloat32(bound), FLOAT32_END) + within(bound, FLOAT32_END)) / 2;
  return Math.fround(halfway) < bound ? halfway : previousFloat64(halfway);
}

const LARGEST_GOING_LEFT: Record<Comparison, (threshold: number) => number> = {
  'at-most': (threshold) => threshold,
  'below-in-float32': largestRoundingBelow,
};

/** Our trees test `value <= threshold` in float64, with a finite threshold. This gives the one that splits alike. */
export function ownThreshold(threshold: number, comparison: Comparison): number {
  return within(LARGEST_GOING_LEFT[comparison](threshold), Number.MAX_VALUE);
}
