import { plainKernels } from '../../src/kernels/index.js';
import { Random } from '../../src/numeric/random.js';

/** Makers of seeded input in the arena. */
export function maker(arena, seed) {
  const memory = arena.lease();
  const random = new Random(seed);
  const make = (Type, length, value = (_index) => random.normal()) => {
    const array = memory.allocate(Type, length);
    for (let index = 0; index < length; index++) array[index] = value(index);
    return array;
  };
  const f32 = (length, value?) => make(Float32Array, length, value);
  const f64 = (length, value?) => make(Float64Array, length, value);
  const block = (classes, margins, spread) => ({
    margins: f64(64 * margins, () => spread * random.normal()),
    targets: f32(64, () => random.below(classes)),
    weights: f32(64, () => random.below(3)),
  });
  const observations = (width, count) => ({
    factors: f32(40 * width),
    width,
    partners: make(Int32Array, count, (index) => (index * 7) % 40),
    weights: f32(count, () => 1 + random.next()),
    targets: f32(count),
  });
  const system = (width, count = 31) => {
    const made = { matrix: f64(width * width, () => 0), vector: f64(width, () => 0) };
    plainKernels.addNormalEquations(made, observations(width, count));
    return made;
  };
  const points = (dimensions) => ({
    values: f32(96 * dimensions),
    weights: f32(96, () => random.next()),
    dimensions,
  });
  const binned = () => ({
    bins: make(Uint8Array, 50, () => 250 + random.below(6)),
    rows: make(Int32Array, 31, (index) => (index * 7) % 50),
  });
  /** Of 40 features, with 255 bins each. */
  const chosen = (count, channels) => ({
    features: make(Int32Array, count, (index) => (index * 7 + 2) % 40),
    offsets: make(Int32Array, 41, (feature) => 255 * feature),
    channels,
  });
  const counted = (stride, classes) => ({
    matrix: {
      bins: make(Uint8Array, 1500 * 64, () => 249 + random.below(6)),
      starts: make(Uint32Array, 40, (feature) => (feature - (feature % stride)) * 1500 + (feature % stride)),
      stride,
    },
    rows: make(Int32Array, 1101, (index) => (index * 11) % 1500),
    pairs: f32(3000, (index) => (index % 2 === 0 && classes > 1 ? random.below(classes) : random.normal())),
  });
  return { binned, chosen, counted, make, f32, f64, random, block, observations, system, points };
}
