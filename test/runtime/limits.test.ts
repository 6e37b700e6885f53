import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withoutPaths } from '../../src/runtime/hidden-paths.js';
import { DepthGauge, nestsDeeper } from '../../src/base/json.js';
import { WaitingLine } from '../../src/runtime/waiting-line.js';
import { namingLackOfMemory } from '../../src/runtime/work-limits.js';

const depthOf = (value) =>
  typeof value === 'object' && value !== null ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;

test('the depth of JSON is that of its value, whatever its text holds and wherever it is cut', () => {
  const tricky = fc.string({ unit: fc.constantFrom(...'[]{}"\\\né') });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 6 },
      tricky,
      fc.array(tie('value'), { maxLength: 3 }),
      fc.dictionary(tricky, tie('value'), { maxKeys: 3 }),
    ),
  }));
  const property = fc.property(value, fc.nat(6), fc.nat(), (value, most, place) => {
    const text = JSON.stringify(value, null, place % 2);
    expect(nestsDeeper(text, most)).toBe(depthOf(value) > most);
    const [bytes, gauge] = [Buffer.from(text), new DepthGauge(most)];
    const parts = [bytes.subarray(0, place % bytes.length), bytes.subarray(place % bytes.length)];
    expect(parts.some((part) => gauge.excessIn(part) >= 0)).toBe(depthOf(value) > most);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("one broken line's brackets and quotes do not count against the next", () => {
  expect(new DepthGauge(2, true).excessIn(Buffer.from('{"a": [\n{"a": "\n{"a": [1]}\n[[[1]]]'))).toBe(29);
});

test('a line keeps order, refuses past its length, and frees the place of one who leaves', async () => {
  const line = new WaitingLine({ atOnce: 1, mostWaiting: 2 });
  const [order, leaving] = [[], new AbortController()];
  const join = (name, signal?) => line.run(async () => void order.push(await sleep(1, name)), signal);
  const tasks = [join('first'), join('gone', leaving.signal), join('second'), join('refused')];
  leaving.abort(new Error('left'));
  const outcomes = await Promise.allSettled([...tasks, join('third')]);
  expect(order).toEqual(['first', 'second', 'third']);
  expect([outcomes[1].reason.message, outcomes[3].reason.code]).toEqual(['left', 'OVERLOADED']);
});

test('a line takes in a burst, but lets no slow queue stand', async () => {
  const line = new WaitingLine({ atOnce: 1, longestWaitMs: 1 });
  const burst = () => Array.from({ length: 8 }, () => line.run(() => sleep(5)));
  const tasks = burst();
  await tasks[0];
  await expect(line.run(() => sleep(5))).rejects.toThrow('--max-wait-ms');
  // Two have run and one runs, so four may wait.
  const outcomes = await Promise.allSettled(tasks);
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([...Array(7).fill(undefined), 'OVERLOADED']);
  await Promise.all(burst());
});

test('a failure to allocate is named as one', () => {
  let thrown;
  try {
    new ArrayBuffer(2 ** 52);
  } catch (error) {
    thrown = error;
  }
  expect(namingLackOfMemory(thrown)).toMatchObject({ code: 'OUT_OF_MEMORY' });
  const other = new RangeError('Invalid array length');
  expect(namingLackOfMemory(other)).toBe(other);
});

test.each([
  ['Path does not exist: file:/srv/lake/flights.', 'Path does not exist: …/flights.'],
  ['No hdfs://name:8020/lake/flights or s3a://id:secret@bucket/lake/a', 'No …/flights or …/a'],
  ['Cannot open /srv/my data/job/order.json (denied)', 'Cannot open …/order.json (denied)'],
  ['In file:/srv/my%20data/job/output/a', 'In file:…/output/a'],
  [
    'See https://spark.apache.org/docs/latest/ for 3/4/2020',
    'See https://spark.apache.org/docs/latest/ for 3/4/2020',
  ],
])("Spark's messages lose their paths: %s", (message, shown) =>
  expect(withoutPaths(message, ['/srv/my data/job'])).toBe(shown),
);
