import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cutShards } from '../../src/algorithms/shards.js';
import { sharedArray } from '../../src/numeric/arrays.js';
import { Arena } from '../../src/kernels/arena.js';
import { decodeArtifact } from '../../src/models/artifact.js';
import type { RecommenderData } from '../../src/models/model-data.js';
import { listStep } from '../../src/batch/steps.js';
import { ShardPool } from '../../src/training/pool.js';
import { millisecondsOf, peakMemory } from '../measure.js';
import type { Run } from './peer.js';
import type { Bench } from './row.js';

/** The step that a batch runs, on a loaded model and with no table written, since the peer writes none. */
export async function listForAll(
  { client, data }: Bench,
  fitted: Run & { model: string; version: number },
): Promise<() => Promise<Run>> {
  const { sha256 } = await client.version(fitted.model, fitted.version);
  const bytes = readFileSync(join(data, 'files', sha256));
  const artifact = sharedArray(Uint8Array, bytes.length);
  artifact.set(bytes);
  const users = (decodeArtifact(bytes) as RecommenderData).users.ids;
  return async () => {
    const pool = new ShardPool(2, new Arena());
    const list = (ids: string[]) =>
      pool.map(listStep, { artifact, key: sha256, users: ids }, cutShards(ids.length, 64));
    try {
      await pool.ready();
      await list(users.slice(0, 2000));
      const [milliseconds, megabytes] = await peakMemory(
        process.pid,
        () => millisecondsOf(() => list(users)),
        false,
      );
      return { seconds: milliseconds / 1000, quality: fitted.quality, megabytes };
    } finally {
      await pool.close();
    }
  };
}
