import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Type, type Static } from '@sinclair/typebox';
import { Choice, Strict } from '../contract/common.js';
import { checker } from '../contract/validation.js';
import { ModelyardError, messageOf } from '../errors.js';

const MIB = 2 ** 20;
const Limit = (fallback: number, description: string) =>
  Type.Integer({ minimum: 1, default: fallback, description });

/** Each is a flag, a `MODELYARD_*` variable and a key of the config file, in that order of precedence. */
export const Settings = Strict({
  port: Type.Integer({
    minimum: 0,
    maximum: 65_535,
    default: 8080,
    description: 'The port; 0 picks a free one.',
  }),
  host: Type.String({ minLength: 1, default: '127.0.0.1', description: 'The address to listen on.' }),
  data: Type.String({
    minLength: 1,
    default: 'modelyard-data',
    description: 'The folder that holds everything.',
  }),
  workers: Type.Integer({
    minimum: 1,
    maximum: 256,
    description: 'Training threads. Default: one for each core.',
  }),
  cacheBytes: Limit(1024 * MIB, 'Memory for loaded models.'),
  maxBodyBytes: Limit(32 * MIB, 'The largest JSON body.'),
  maxUploadBytes: Limit(16_384 * MIB, 'The largest upload.'),
  maxExpandedBytes: Limit(
    32_768 * MIB,
    "The most that an upload's archives may expand to, or SQL may spill to disk.",
  ),
  maxArchiveEntries: Limit(10_000, 'The most files in an upload.'),
  maxColumns: Limit(4096, 'The most columns in a table.'),
  maxLineBytes: Limit(4 * MIB, 'The longest line of delimited text.'),
  querySeconds: Type.Integer({
    minimum: 1,
    maximum: 86_400,
    default: 30,
    description: 'The time limit of `query`.',
  }),
  deriveSeconds: Type.Integer({
    minimum: 1,
    maximum: 86_400,
    default: 600,
    description: 'The time limit of `derive`.',
  }),
  sqlMemoryBytes: Limit(2048 * MIB, 'Memory for one SQL statement; sorts and joins spill to disk past it.'),
  logLevel: Choice(['silent', 'error', 'warn', 'info', 'debug'], {
    default: 'warn',
    description: 'What is logged, to standard error.',
  }),
});
export type Settings = Static<typeof Settings>;

export const SETTING_NAMES = Object.keys(Settings.properties) as (keyof Settings)[];

export const flagOf = (name: string): string =>
  `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
export const variableOf = (name: string): string =>
  `MODELYARD_${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`;

const checkSettings = checker(Settings, { fromText: true });

function readConfig(path: string): object {
  try {
    const config: unknown = JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''));
    if (typeof config === 'object' && config !== null && !Array.isArray(config)) return config;
    throw new Error('It must be one JSON object, such as {"port": 8080}.');
  } catch (error) {
    throw new ModelyardError(
      'INVALID_REQUEST',
      `The config file ${path} cannot be read. ${messageOf(error)}`,
    );
  }
}

export function resolveSettings(
  flags: Record<string, unknown>,
  environment: NodeJS.ProcessEnv = {},
): Settings {
  const layer = (valueOf: (name: keyof Settings) => unknown): object =>
    Object.fromEntries(
      SETTING_NAMES.map((name) => [name, valueOf(name)] as const).filter(([, value]) => (value ?? '') !== ''),
    );
  const config = flags.config ?? environment.MODELYARD_CONFIG;
  return checkSettings({
    workers: availableParallelism(),
    ...layer((name) => Settings.properties[name].default),
    ...(typeof config === 'string' && config !== '' && readConfig(config)),
    ...layer((name) => environment[variableOf(name)]),
    ...layer((name) => flags[name]),
  });
}
