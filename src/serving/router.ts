import type { Catalogue } from './catalogue.js';
import type { Routing } from './routing.js';

/** `churn@01` and `churn@001` are refs too, so callers could otherwise grow the map. */
const MOST_REFS = 10_000;

/** Says what a ref stands for, from memory. It forgets a model's refs when the catalogue reports a change. */
export class Router {
  private readonly routings = new Map<string, Routing>();

  constructor(private readonly catalogue: Catalogue) {
    catalogue.onChange((model) => {
      for (const [ref, routing] of this.routings) if (routing.model === model) this.routings.delete(ref);
    });
  }

  resolve(ref: string): Routing {
    let routing = this.routings.get(ref);
    if (routing) return routing;
    if (this.routings.size >= MOST_REFS) this.routings.clear();
    this.routings.set(ref, (routing = this.catalogue.resolve(ref)));
    return routing;
  }

  /** The artifacts behind the aliases that have been called. */
  servedHashes(): Set<string> {
    const aliased = [...this.routings.values()].filter(({ alias }) => alias !== null);
    return new Set(aliased.flatMap(({ live, canary = live }) => [live.sha256, canary.sha256]));
  }
}
