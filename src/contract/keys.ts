import { Type, type Static } from '@sinclair/typebox';
import { Choice, Nullable, Strict } from './common.js';

export const ROLES = ['predict', 'read', 'write', 'admin'] as const;
export const Role = Choice(ROLES);
export type Role = Static<typeof Role>;

export const KeyRequest = Strict({
  name: Type.Optional(
    Type.String({
      description: 'What history records it as. Never used twice. Default: the role and a number.',
    }),
  ),
  role: Role,
  models: Type.Optional(
    Type.Array(Type.String(), {
      minItems: 1,
      maxItems: 1000,
      description: 'For the role `predict`: the only models that it may call. Default: all.',
    }),
  ),
  rateLimit: Type.Optional(
    Type.Number({ minimum: 0, description: "Requests a second, in place of the server's; 0 is no limit." }),
  ),
});
export type KeyRequest = Static<typeof KeyRequest>;

export const ApiKey = Strict({
  name: Type.String(),
  role: Role,
  models: Nullable(Type.Array(Type.String())),
  rateLimit: Nullable(Type.Number()),
  createdAt: Type.String(),
  revokedAt: Nullable(Type.String()),
});
export type ApiKey = Static<typeof ApiKey>;

export const NewApiKey = Strict({
  ...ApiKey.properties,
  key: Type.String({ description: 'The secret. It is shown this once.' }),
});
export type NewApiKey = Static<typeof NewApiKey>;
