import { Type, type Static } from '@sinclair/typebox';
import { Nullable, Strict } from './common.js';

export const ServerInfo = Strict({
  version: Type.String(),
  tileUrl: Nullable(Type.String({ description: "The tile server of the dashboard's map." })),
  tileAttribution: Nullable(Type.String()),
});
export type ServerInfo = Static<typeof ServerInfo>;
