import { parseRef, PRODUCTION } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import type { Releases } from '../releases/releases.js';
import type { Arm, Routing } from './routing.js';

/** `churn@01` and `churn@001` are refs too, so callers could otherwise grow the map. */
const MOST_REFS = 10_000;

/** Says what a ref stands for, from memory. A release forgets the answers before its call returns. */
export class Router {
  private readonly routings = new Map<string, Routing>();

  constructor(
    private readonly registry: Registry,
    releases: Releases,
  ) {
    releases.on('change', (model) => {
      for (const [ref, routing] of this.routings) if (routing.model === model) this.routings.delete(ref);
    });
  }

  resolve(ref: string): Routing {
    let routing = this.routings.get(ref);
    if (routing) return routing;
    if (this.routings.size >= MOST_REFS) this.routings.clear();
    this.routings.set(ref, (routing = this.lookUp(ref)));
    return routing;
  }

  /** The artifacts behind the aliases that have been called. */
  servedHashes(): Set<string> {
    const aliased = [...this.routings.values()].filter(({ alias }) => alias !== null);
    return new Set(aliased.flatMap(({ live, canary = live }) => [live.sha256, canary.sha256]));
  }

  private lookUp(ref: string): Routing {
    const { models, aliases } = this.registry;
    const { name: model, alias = PRODUCTION, ...pinned } = parseRef(ref, 'model');
    const armOf = (version: number): Arm => {
      const { inputs, labels } = models.version(model, version);
      return { ...models.artifactFile(model, version), inputs, labels };
    };
    if (pinned.version !== undefined) return { model, alias: null, live: armOf(pinned.version) };
    const { version, canary, shadow } = aliases.get(model, alias);
    return {
      model,
      alias,
      live: armOf(version),
      canary: canary && { ...armOf(canary.version), percent: canary.percent },
      shadow: shadow && armOf(shadow.version),
    };
  }
}
