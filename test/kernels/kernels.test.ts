import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Arena } from '../../src/kernels/arena.js';
import { plainKernels } from '../../src/kernels/index.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { CALLS } from './calls.js';
import { maker } from './inputs.js';

const arena = new Arena();

const IN_FLOAT32 = [
  'addGram',
  'multiplyAdd',
  'adamStep',
  'assignNearest',
  'assignByProducts',
  'measureDistances',
  'solveCholesky',
  'solveNonnegative',
  'refineByConjugateGradient',
];

describe.each(Object.keys(arena.kernels))('%s', (name) => {
  test.each([1, 2, 3, 10])('equals its plain reference at size %i', (size) => {
    const [simd, plain] = [arena.kernels, plainKernels].map((kernels) => [
      ...CALLS[name](kernels, maker(arena, size), size),
    ]);
    const tolerance = IN_FLOAT32.includes(name) ? 1e-4 : 1e-12;
    const differs = (value, index) =>
      value !== plain[index] && !(Math.abs(value - plain[index]) <= tolerance * Math.max(1, Math.abs(value)));
    expect(simd.length).toBe(plain.length);
    expect(simd.filter(differs)).toEqual([]);
  });
});

test('the module has no static data or globals, which all its instances would share', () => {
  const bytes = readFileSync(packageFile('dist/kernels/kernels.wasm'));
  const sections = [];
  for (let offset = 8; offset < bytes.length;) {
    sections.push(bytes[offset++]);
    let size = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      size |= (bytes[offset] & 127) << shift;
      more = bytes[offset++] > 127;
    }
    offset += size;
  }
  const [GLOBAL, CODE, DATA] = [6, 10, 11];
  expect(sections.filter((id) => [GLOBAL, CODE, DATA].includes(id))).toEqual([CODE]);
});
