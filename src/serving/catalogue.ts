import type { ModelVersion } from '../contract/models.js';
import type { ArtifactFile } from '../registry/artifact-file.js';
import type { Routing } from './routing.js';

/** All that serving knows of which models exist. `test/serving/catalogue.test.ts` checks every implementation. */
export interface Catalogue {
  /** What a ref stands for now. Other threads read its versions' files by their paths, so those are local. */
  resolve(ref: string): Routing;
  describe(model: string, version: number): ModelVersion;
  /** Checked against its hash. A version that was deleted since it was resolved is not found, rather than damaged. */
  readArtifact(file: ArtifactFile): Promise<Buffer>;
  /** Calls `listener` as soon as any ref of a model may resolve differently. Serving keeps what it resolved until then. */
  onChange(listener: (model: string) => void): void;
}
