import { createHmac, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Webhook, WebhookEvent } from '../contract/webhooks.js';
import { messageOf } from '../base/errors.js';
import type { Deliveries, Delivery } from '../registry/deliveries.js';

const TIMEOUT_MS = 10_000;
/** Waits double from a second up to an hour, so these span about a day. */
const MOST_ATTEMPTS = 36;
const LONGEST_WAIT_MS = 3_600_000;

/** Call it inside the transaction that makes the event true, so that a crash loses both or neither. */
export type Announce = (type: WebhookEvent, data: object) => void;

/** As the Standard Webhooks specification has it, so its libraries can check the call. */
function signature(secret: string, id: string, timestamp: number, body: string): string {
  const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice('whsec_'.length), 'base64') : secret;
  return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
}

/** Calls the operator's URLs, at least once for each event. A receiver that is down holds up no other. */
export class Webhooks {
  private readonly closing = new AbortController();
  private wakening = new AbortController();
  private senders: Promise<void>[] = [];

  constructor(
    private readonly deliveries: Deliveries,
    private readonly hooks: readonly Webhook[],
    private readonly onTrouble: (message: string) => void,
  ) {}

  wants(type: WebhookEvent): boolean {
    return this.hooks.some(({ events }) => events?.includes(type) ?? true);
  }

  readonly announce: Announce = (type, data) => {
    if (!this.wants(type)) return;
    const [id, body] = [randomUUID(), JSON.stringify({ type, timestamp: new Date().toISOString(), data })];
    for (const { url, events } of this.hooks)
      if (events?.includes(type) ?? true) this.deliveries.add(url, id, body);
    this.wake();
  };

  start(): void {
    this.deliveries.keepOnly(this.hooks.map(({ url }) => url));
    this.senders = this.hooks.map((hook) => this.keepSending(hook));
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.wake();
    await Promise.all(this.senders);
  }

  private wake(): void {
    this.wakening.abort();
    this.wakening = new AbortController();
  }

  private async keepSending(hook: Webhook): Promise<void> {
    while (!this.closing.signal.aborted) {
      let wait: number;
      try {
        const delivery = this.deliveries.next(hook.url);
        wait = delivery ? delivery.due - Date.now() : LONGEST_WAIT_MS;
        if (delivery && wait <= 0) await this.attempt(hook, delivery);
      } catch (error) {
        this.onTrouble(`The queue of webhook calls cannot be updated: ${messageOf(error)}`);
        wait = 10_000;
      }
      if (wait > 0)
        await sleep(wait, undefined, { signal: this.wakening.signal, ref: false }).catch(() => undefined);
    }
  }

  private async attempt({ url, secret }: Webhook, { id, event, body, attempts }: Delivery): Promise<void> {
    const timestamp = Math.floor(Date.now() / 1000);
    const headers = {
      'content-type': 'application/json',
      'webhook-id': event,
      'webhook-timestamp': String(timestamp),
      'webhook-signature': signature(secret, event, timestamp, body),
    };
    const call = new AbortController();
    const stop = (): void => call.abort();
    const timer = setTimeout(stop, TIMEOUT_MS);
    this.closing.signal.addEventListener('abort', stop);
    const fault = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: call.signal,
    }).then(
      ({ ok, status }) => (ok ? undefined : `status ${status}`),
      (error: Error) => messageOf(error.cause ?? error),
    );
    clearTimeout(timer);
    this.closing.signal.removeEventListener('abort', stop);
    // The answer's body is of no interest.
    stop();
    if (fault === undefined) return this.deliveries.remove(id);
    if (this.closing.signal.aborted) return;
    const isLast = attempts + 1 >= MOST_ATTEMPTS;
    // A URL's path is often a secret.
    this.onTrouble(
      `A webhook call to ${new URL(url).origin} failed (${fault})${isLast ? ' for the last time' : ''}.`,
    );
    if (isLast) this.deliveries.remove(id);
    else this.deliveries.postpone(id, Date.now() + Math.min(LONGEST_WAIT_MS, 1000 * 2 ** attempts));
  }
}
