import { Type, type Static } from '@sinclair/typebox';
import { Choice, Strict } from './common.js';

export const WebhookEvent = Choice(['job.finished', 'alias.moved', 'guard.fired', 'drift.detected']);
export type WebhookEvent = Static<typeof WebhookEvent>;

export const Webhook = Strict({
  url: Type.String({
    pattern: '^https?://[^\\s/@]+(/\\S*)?$',
    description: 'An http or https URL, with no password.',
  }),
  secret: Type.String({ minLength: 1 }),
  events: Type.Optional(Type.Array(WebhookEvent)),
});
export type Webhook = Static<typeof Webhook>;
