import { expect, onTestFinished, test, vi } from 'vitest';
import { scoringArena } from '../../src/kernels/arena.js';
import { ModelCache } from '../../src/serving/model-cache.js';
import { generateRatings, range } from '../support/data.js';
import { fit } from '../support/lab.js';

const { bytes, model } = await fit(generateRatings(100, 2000, 40), {
  algorithm: 'als',
  user: 'userId',
  item: 'movieId',
  params: { maxIter: 2 },
});
const list = (loaded) => loaded.recommend({ user: 1 });

test('memory stays within the bound while many versions are served, and the arena is reused', async () => {
  const cache = new ModelCache(bytes.length * 13);
  const serve = async (version) => {
    expect(await cache.use(`hash ${version}`, async () => bytes, list)).toEqual(list(model));
    expect(cache.bytes).toBeLessThanOrEqual(bytes.length * 13);
  };
  for (const version of range(10)) await serve(version);
  const arenaBytes = scoringArena().memory.buffer.byteLength;
  await Promise.all(range(200).map((version) => serve(version + 10)));
  expect(scoringArena().memory.buffer.byteLength).toBe(arenaBytes);
});

test('a loaded model is answered with no read, concurrent misses share one, and an oversized model is still served', async () => {
  const cache = new ModelCache(1000);
  let reads = 0;
  const read = async () => {
    reads++;
    return bytes;
  };
  await Promise.all(range(5).map(() => cache.use('hash', read, list)));
  expect(cache.use('hash', read, list)).toEqual(list(model));
  expect(reads).toBe(1);
});

test('when a model is loaded, those leave that have been idle for a minute and that no alias serves', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  const cache = new ModelCache(2 ** 30, () => new Set(['live']));
  const read = [];
  const use = (hash) => cache.use(hash, async () => (read.push(hash), bytes), list);
  for (const hash of ['live', 'pinned', 'replaced']) await use(hash);
  vi.advanceTimersByTime(50_000);
  await use('pinned');
  vi.advanceTimersByTime(20_000);
  for (const hash of ['new', 'live', 'pinned', 'replaced']) await use(hash);
  expect(read.slice(3)).toEqual(['new', 'replaced']);
});
