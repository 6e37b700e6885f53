import { ModelyardError } from '../../base/errors.js';
import { quote } from '../../base/text.js';

/** A token bucket for each key. It fills at the rate, and holds one second's requests, or one at the least. */
export class RateLimit {
  private readonly buckets = new Map<string, { tokens: number; at: number }>();

  take(name: string, perSecond: number, now: number): void {
    const capacity = Math.max(1, perSecond);
    let bucket = this.buckets.get(name);
    if (!bucket) this.buckets.set(name, (bucket = { tokens: capacity, at: now }));
    bucket.tokens = Math.min(capacity, bucket.tokens + ((now - bucket.at) / 1000) * perSecond);
    bucket.at = now;
    if (bucket.tokens >= 1) return void bucket.tokens--;
    const retryAfter = Math.ceil((1 - bucket.tokens) / perSecond);
    throw new ModelyardError(
      'RATE_LIMITED',
      `The key ${quote(name)} is over its rate of ${perSecond} a second. Try again in ${retryAfter} s.`,
      { limit: perSecond, retryAfter },
    );
  }
}
