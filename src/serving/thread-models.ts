import { workerData } from 'piscina';
import { readArtifactFile } from '../registry/artifact-file.js';
import { ModelCache, type UseModel } from './model-cache.js';

const cache = new ModelCache((workerData as { cacheBytes: number }).cacheBytes);

/** The models of the thread that imports this. Start that thread with `threadCacheOf` as its data. */
export const useModel: UseModel = (file, work) => cache.use(file.sha256, () => readArtifactFile(file), work);
