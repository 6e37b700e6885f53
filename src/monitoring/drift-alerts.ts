import type { Registry } from '../registry/index.js';
import type { Announce } from '../releases/webhooks.js';
import { DAY } from '../base/time.js';
import type { PredictionLog } from '../prediction-log/log.js';
import type { Monitoring } from './monitoring.js';
import { spanOf } from '../prediction-log/window.js';

/** A column that has been announced must fall this low before it can be announced again. */
const RECOVERED_PSI = 0.1;

/** Announces each column of an aliased version once, when it starts to drift. */
export class DriftAlerts {
  private readonly requestsAtLastCheck = new Map<string, number>();
  private timer?: NodeJS.Timeout;
  private isClosed = false;

  constructor(
    private readonly registry: Registry,
    private readonly log: PredictionLog,
    private readonly monitoring: Monitoring,
    private readonly announce: Announce,
    private readonly onFault: (error: unknown) => void,
  ) {}

  start(seconds: number): void {
    const again = (): unknown => this.isClosed || this.start(seconds);
    this.timer = setTimeout(() => void this.checkAll().finally(again), 1000 * seconds).unref();
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  private async checkAll(): Promise<void> {
    for (const [model, { requests }] of [...this.log.counts()]) {
      if (this.isClosed || this.requestsAtLastCheck.get(model) === requests) continue;
      this.requestsAtLastCheck.set(model, requests);
      await this.check(model).catch(this.onFault);
    }
  }

  private async check(model: string): Promise<void> {
    const { models, aliases } = this.registry;
    await this.log.flush();
    for (const version of new Set(aliases.states(model).map((state) => state.version))) {
      const drift = await this.monitoring.drift(model, version, spanOf({}, DAY), [version]);
      if (this.isClosed || !drift?.length || !models.hasVersion(model, version)) continue;
      const known = models.trace(model, version, 'drifted') ?? [];
      const fresh = drift.filter(({ column, drifted }) => drifted && !known.includes(column));
      const lasting = drift.filter(
        ({ column, psi, tailPsi, muted }) =>
          !muted && Math.max(psi, tailPsi ?? 0) >= RECOVERED_PSI && known.includes(column),
      );
      if (fresh.length === 0 && lasting.length === known.length) continue;
      this.registry.transaction(() => {
        models.addTraces(model, version, { drifted: [...lasting, ...fresh].map(({ column }) => column) });
        if (fresh.length > 0) this.announce('drift.detected', { model, version, drift: fresh });
      });
    }
  }
}
