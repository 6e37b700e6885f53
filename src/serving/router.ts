import { parseRef, PRODUCTION } from '../names.js';
import type { Registry } from '../registry/index.js';
import type { Releases } from '../releases/releases.js';

export interface Route {
  model: string;
  version: number;
  sha256: string;
  read: () => Promise<Buffer>;
}

/** Says which version a ref stands for, from memory. A release forgets the answers before its call returns. */
export class Router {
  private readonly routes = new Map<string, Route>();

  constructor(
    private readonly registry: Registry,
    releases: Releases,
  ) {
    releases.on('change', (model) => {
      for (const [ref, route] of this.routes) if (route.model === model) this.routes.delete(ref);
    });
  }

  resolve(ref: string): Route {
    let route = this.routes.get(ref);
    if (!route) this.routes.set(ref, (route = this.lookUp(ref)));
    return route;
  }

  private lookUp(ref: string): Route {
    const { models, aliases } = this.registry;
    const { name: model, alias = PRODUCTION, ...pinned } = parseRef(ref, 'model');
    const version = pinned.version ?? aliases.get(model, alias).version;
    return {
      model,
      version,
      sha256: models.artifactHash(model, version),
      read: () => models.readArtifact(model, version),
    };
  }
}
