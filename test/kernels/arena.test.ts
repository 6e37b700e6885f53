import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Arena } from '../../src/kernels/arena.js';

test('arrays never overlap, come zeroed, and all space returns', () => {
  const arena = new Arena();
  const actions = fc.array(fc.oneof(fc.record({ take: fc.nat(100_000) }), fc.record({ release: fc.nat() })), {
    maxLength: 40,
  });
  fc.assert(
    fc.property(actions, (steps) => {
      const held = [];
      steps.forEach((step, index) => {
        if ('release' in step) return held.splice(step.release % (held.length || 1), 1)[0]?.lease.release();
        const lease = arena.lease();
        const array = lease.allocate(Uint8Array, step.take);
        expect(array.every((byte) => byte === 0)).toBe(true);
        held.push({ lease, array: array.fill(index + 1), mark: index + 1 });
      });
      for (const { array, mark } of held) expect(array.every((byte) => byte === mark)).toBe(true);
      for (const { lease } of held) lease.release();
      const whole = arena.lease();
      expect(whole.allocate(Uint8Array, 4_100_000).byteOffset).toBe(64);
      whole.release();
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('kernels reach addresses above 2 GiB, and more than 4 GiB is refused', () => {
  const arena = new Arena();
  const memory = arena.lease();
  memory.allocate(Float64Array, 3 * 2 ** 27);
  expect(
    arena.kernels.dotColumn(
      memory.allocate(Float64Array, 4).fill(2),
      memory.allocate(Float32Array, 4).fill(3),
    ),
  ).toBe(24);
  expect(() => memory.allocate(Float64Array, 2 ** 27)).toThrow(/4 GiB/);
});
