import { LRUCache } from 'lru-cache';
import { loadModel } from '../models/load.js';
import type { Model } from '../models/model.js';
import type { ArtifactFile } from '../registry/artifact-file.js';

/** A loaded model takes about this many times its file: arrays are held twice, and text becomes maps. */
const LOADED_SIZE_FACTOR = 4;
const LOADED_OVERHEAD_BYTES = 16_384;

const IDLE_MS = 60_000;

export type UseModel = <T>(file: ArtifactFile, work: (model: Model) => T) => T | Promise<T>;

/** Each other thread that loads models may hold a quarter of what the serving thread does. */
export const threadCacheOf = ({ cacheBytes }: { cacheBytes: number }) => ({
  cacheBytes: Math.ceil(cacheBytes / 4),
});

interface Loaded {
  model: Model;
  usedAt: number;
}

/**
 * Loaded models by artifact hash, bounded in bytes. The least recently used leave first. Idle ones that no alias
 * serves leave too, or a server that retrains would fill the whole bound with versions that it has replaced.
 */
export class ModelCache {
  private readonly models: LRUCache<string, Loaded>;
  private readonly reads = new Map<string, Promise<Buffer>>();

  constructor(
    private readonly maxBytes: number,
    private readonly servedHashes: () => ReadonlySet<string> = () => new Set(),
  ) {
    this.models = new LRUCache({ maxSize: maxBytes, dispose: ({ model }) => model.release() });
  }

  get bytes(): number {
    return this.models.calculatedSize;
  }

  /**
   * Calls `work` with the model, at once if it is loaded. `work` must not keep the model: nothing can evict it
   * during the call, but anything may afterwards.
   */
  use<T>(sha256: string, read: () => Promise<Buffer>, work: (model: Model) => T): T | Promise<T> {
    const model = this.find(sha256);
    if (model) return work(model);
    let reading = this.reads.get(sha256);
    if (!reading) this.reads.set(sha256, (reading = read().finally(() => this.reads.delete(sha256))));
    return reading.then((artifact) => work(this.find(sha256) ?? this.admit(sha256, artifact)));
  }

  clear(): void {
    this.models.clear();
  }

  private find(sha256: string): Model | undefined {
    const loaded = this.models.get(sha256);
    if (loaded) loaded.usedAt = performance.now();
    return loaded?.model;
  }

  private dropIdle(): void {
    const [served, idleBefore] = [this.servedHashes(), performance.now() - IDLE_MS];
    for (const [sha256, { usedAt }] of [...this.models])
      if (usedAt < idleBefore && !served.has(sha256)) this.models.delete(sha256);
  }

  private admit(sha256: string, artifact: Buffer): Model {
    this.dropIdle();
    const model = loadModel(artifact);
    // A model over the whole budget is still served, alone.
    const size = Math.min(this.maxBytes, artifact.length * LOADED_SIZE_FACTOR + LOADED_OVERHEAD_BYTES);
    this.models.set(sha256, { model, usedAt: performance.now() }, { size });
    return model;
  }
}
