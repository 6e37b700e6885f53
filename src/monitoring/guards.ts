import type { Target } from '../contract/models.js';
import type { AliasName } from '../registry/aliases.js';
import type { Registry } from '../registry/index.js';
import { afterLook, fires } from '../releases/guard.js';
import type { Releases } from '../releases/releases.js';
import type { PredictionLog } from '../prediction-log/log.js';
import { WaitingLine } from '../runtime/waiting-line.js';
import type { Analyst } from './analyst.js';

/** Has each guard take the look that is due, and act on it. All that a guard knows is in the registry and the log. */
export class Guards {
  private readonly turns = new WaitingLine({ atOnce: 1 });
  private isClosed = false;

  constructor(
    private readonly registry: Registry,
    private readonly releases: Releases,
    private readonly log: PredictionLog,
    private readonly analyst: Analyst,
    private readonly onFault: (error: unknown) => void,
  ) {}

  /** Those of one model, or else all. It never rejects: a look that fails is still due the next time. */
  async review(model?: string): Promise<void> {
    for (const name of this.registry.aliases.guarded()) {
      if ((model ?? name.model) === name.model)
        await this.turns.run(() => this.look(name)).catch(this.onFault);
    }
  }

  /** Waits for a look that is under way, by taking the turn after it. */
  close(): Promise<void> {
    this.isClosed = true;
    return this.turns.run(() => Promise.resolve());
  }

  private async look(name: AliasName): Promise<void> {
    const { models, aliases } = this.registry;
    const guard = !this.isClosed && aliases.find(name.model, name.alias)?.guard;
    if (!guard) return;
    const [candidate, reference] = [guard.candidate, guard.reference].map((version) =>
      models.artifactFile(name.model, version),
    );
    const targets = models.targets(name.model);
    const [target, { labels = [] }] = [guard.candidate, guard.reference].map(
      (own) => targets.find(({ version }) => version === own) as Target,
    );
    await this.log.flush();
    const due = await this.analyst.run('look', {
      ...name,
      path: this.log.path,
      guard,
      target,
      otherLabels: labels.filter((label) => !target.labels?.includes(label)),
      files: [candidate, reference],
    });
    if (!due) return;
    if (fires(guard, due.look)) await this.releases.trip(name, guard, due.look);
    else if (this.releases.isGuarding(name, guard))
      aliases.recordLook(name, afterLook(guard, due.count, due.look));
  }
}
