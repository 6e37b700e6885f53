import { parseRef, PRODUCTION } from '../base/names.js';
import type { ModelVersion } from '../contract/models.js';
import type { ArtifactFile } from '../registry/artifact-file.js';
import type { Registry } from '../registry/index.js';
import type { Releases } from '../releases/releases.js';
import type { Catalogue } from './catalogue.js';
import type { Arm, Routing } from './routing.js';

/** The catalogue of the server that owns the registry. A change is heard before the call that made it returns. */
export class RegistryCatalogue implements Catalogue {
  constructor(
    private readonly registry: Registry,
    private readonly releases: Releases,
  ) {}

  resolve(ref: string): Routing {
    const { name: model, alias = PRODUCTION, version: pinned } = parseRef(ref, 'model');
    if (pinned !== undefined) return { model, alias: null, live: this.armOf(model, pinned) };
    const { version, canary, shadow } = this.registry.aliases.get(model, alias);
    return {
      model,
      alias,
      live: this.armOf(model, version),
      canary: canary && { ...this.armOf(model, canary.version), percent: canary.percent },
      shadow: shadow && this.armOf(model, shadow.version),
    };
  }

  describe(model: string, version: number): ModelVersion {
    return this.registry.models.version(model, version);
  }

  readArtifact({ model, version }: ArtifactFile): Promise<Buffer> {
    return this.registry.models.readArtifact(model, version);
  }

  onChange(listener: (model: string) => void): void {
    this.releases.on('change', listener);
  }

  private armOf(model: string, version: number): Arm {
    const { inputs, labels } = this.describe(model, version);
    return { ...this.registry.models.artifactFile(model, version), inputs, labels };
  }
}
