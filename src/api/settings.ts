import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { Type, type Static } from '@sinclair/typebox';
import { Choice, Strict } from '../contract/common.js';
import { checker } from '../contract/validation.js';
import { Webhook } from '../contract/webhooks.js';
import { ModelyardError, messageOf } from '../base/errors.js';
import { decodeText } from '../base/text.js';
import { SparkSettings } from '../spark/settings.js';
import { AccessSettings } from './access/settings.js';
import { defaultJobMemory, Limits } from './limits.js';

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
  spareTrainerSeconds: Type.Integer({
    minimum: 0,
    maximum: 86_400,
    default: 60,
    description:
      'After a job, how long a trainer process of about 100 MB waits, so that the next job starts sooner. 0 starts none.',
  }),
  ...AccessSettings.properties,
  cacheBytes: Limit(1024 * MIB, 'Memory for loaded models.'),
  ...Limits.properties,
  predictionLog: Type.Boolean({ default: true, description: "Keep each request's instances and answers." }),
  logSampleRate: Type.Number({
    minimum: 0,
    maximum: 1,
    default: 1,
    description: 'The share of requests that it keeps.',
  }),
  logRetentionDays: Type.Number({
    exclusiveMinimum: 0,
    maximum: 36_500,
    default: 90,
    description: 'How long it keeps them.',
  }),
  logMaxBytes: Limit(4096 * MIB, 'Its size, past which the oldest go.'),
  logQueueBytes: Limit(
    128 * MIB,
    'The most that may wait to be written to it, past which entries are dropped.',
  ),
  driftCheckSeconds: Type.Number({
    minimum: 0.1,
    maximum: 86_400,
    default: 300,
    description: 'How often drift is checked, for webhooks.',
  }),
  webhookUrl: Type.Optional(
    Type.String({ ...Webhook.properties.url, description: 'An http or https URL to call with every event.' }),
  ),
  webhookSecret: Type.Optional(
    Type.String({ minLength: 1, description: 'What those calls are signed with.' }),
  ),
  webhooks: Type.Optional(
    Type.Array(Webhook, { description: 'More of them, as JSON: a list of `{url, secret, events?}`.' }),
  ),
  tileUrl: Type.Optional(
    Type.String({
      pattern: '^https?://[\\w.-]+(:\\d+)?/\\S*$',
      description: "Tiles for the dashboard's map, as in `https://tiles.example.com/{z}/{x}/{y}.png`.",
    }),
  ),
  tileAttribution: Type.Optional(Type.String({ description: 'The credit that the map shows for them.' })),
  ...SparkSettings.properties,
  logLevel: Choice(['silent', 'error', 'warn', 'info', 'debug'], {
    default: 'warn',
    description: 'What goes to standard error, as JSON lines; `info` adds one for each request.',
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
    const config: unknown = JSON.parse(decodeText(readFileSync(path)));
    if (typeof config === 'object' && config !== null && !Array.isArray(config)) return config;
    throw new Error('It must be one JSON object, such as {"port": 8080}.');
  } catch (error) {
    throw new ModelyardError(
      'INVALID_REQUEST',
      `The config file ${path} cannot be read. ${messageOf(error)}`,
    );
  }
}

const SWITCHES: Record<string, boolean | undefined> = {
  on: true,
  yes: true,
  1: true,
  off: false,
  no: false,
  0: false,
};

/** A flag or variable is text, also for a setting that is a switch or has parts. */
function fromText(name: keyof Settings, value: unknown): unknown {
  const { type } = Settings.properties[name] as { type?: string };
  if (typeof value !== 'string' || value === '') return value;
  if (type === 'boolean') return SWITCHES[value.toLowerCase()] ?? value.toLowerCase();
  if (type !== 'array' && type !== 'object') return value;
  try {
    return JSON.parse(value);
  } catch {
    return type === 'array' && !/^\s*[[{]/.test(value) ? value.split(',').map((part) => part.trim()) : value;
  }
}

export function webhooksOf({ webhookUrl: url, webhookSecret: secret, webhooks = [] }: Settings): Webhook[] {
  if ((url === undefined) !== (secret === undefined))
    throw new ModelyardError('INVALID_REQUEST', 'A webhook needs both --webhook-url and --webhook-secret.');
  const all = url && secret ? [{ url, secret }, ...webhooks] : webhooks;
  if (new Set(all.map((hook) => hook.url)).size === all.length && all.every((hook) => URL.canParse(hook.url)))
    return all;
  throw new ModelyardError('INVALID_REQUEST', 'Each webhook needs a valid URL of its own.');
}

export function resolveSettings(
  flags: Record<string, unknown>,
  environment: NodeJS.ProcessEnv = {},
): Settings {
  const layer = (valueOf: (name: keyof Settings) => unknown): object =>
    Object.fromEntries(
      SETTING_NAMES.map((name) => [name, fromText(name, valueOf(name))] as const).filter(
        ([, value]) => (value ?? '') !== '',
      ),
    );
  const config = flags.config ?? environment.MODELYARD_CONFIG;
  return checkSettings({
    workers: availableParallelism(),
    jobMemoryBytes: defaultJobMemory(),
    ...layer((name) => Settings.properties[name].default),
    ...(typeof config === 'string' && config !== '' && readConfig(config)),
    ...layer((name) => environment[variableOf(name)]),
    ...layer((name) => flags[name]),
  });
}
