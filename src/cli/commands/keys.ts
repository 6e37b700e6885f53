import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Option, type Command } from 'commander';
import type { ModelyardClient } from '../../client/index.js';
import { KeyRequest, ROLES, type ApiKey } from '../../contract/keys.js';
import { checker } from '../../contract/validation.js';
import { dataFolderOf, folderCommand, type FolderOptions } from '../data-folder.js';
import { connect, examples, toList, toNumber, type CommonOptions } from '../options.js';
import { print, table } from '../output.js';
import { waitForServer } from '../starting-server.js';

type KeyOptions = FolderOptions & CommonOptions;
type Keys = Pick<ModelyardClient, 'keys' | 'createKey' | 'revokeKey'>;

/** The keys of the server that is named, or else those of the data folder, served or not. */
async function withKeys<T>(
  options: KeyOptions,
  work: (keys: Keys, place: string) => Promise<T>,
  mayStartFolder = false,
): Promise<T> {
  const { MODELYARD_URL, MODELYARD_DATA, MODELYARD_CONFIG } = process.env;
  const namesFolder = options.data || options.config || MODELYARD_DATA || MODELYARD_CONFIG;
  if (options.url || (MODELYARD_URL && !namesFolder)) {
    const client = connect(options);
    await waitForServer(client.url);
    return work(client, client.url);
  }
  const folder = resolve(dataFolderOf(options));
  if (!mayStartFolder && !existsSync(folder))
    throw new Error(`There is no data folder at ${folder}. Name it with --data, or a server with --url.`);
  const { KeyStore, KEY_REFRESH_MS } = await import('../../registry/keys.js');
  const { checkServable } = await import('../../registry/formats.js');
  checkServable(folder, (await import('../../api/store-formats.js')).STORE_FORMATS);
  const store = new KeyStore(folder);
  // By the time that the command answers, a running server has the change.
  const inForce = <Result>(result: Result): Promise<Result> => setTimeout(1.1 * KEY_REFRESH_MS, result);
  const keys: Keys = {
    keys: (query = {}) => Promise.resolve(store.list(query)),
    createKey: (request) => inForce(store.create(checker(KeyRequest)(request))),
    revokeKey: (name) => inForce(store.revoke(name)),
  };
  try {
    return await work(keys, folder);
  } finally {
    store.close();
  }
}

async function create(name: string | undefined, options: KeyOptions & KeyRequest): Promise<void> {
  const { role, models, rateLimit } = options;
  const work = async (keys: Keys, place: string): Promise<void> => {
    const made = await keys.createKey({ name, role, models, rateLimit });
    // The key alone goes to standard output, so that a script can take it.
    if (!options.json) console.error(`Made the ${role} key ${made.name} for ${place}. It is shown only now:`);
    print(options, made, () => [made.key]);
  };
  await withKeys(options, work, true);
}

const list = (options: KeyOptions): Promise<void> =>
  withKeys(options, async (keys) => {
    const items: ApiKey[] = [];
    let cursor: string | undefined;
    do {
      const page = await keys.keys({ limit: 1000, cursor });
      items.push(...page.items);
      cursor = page.next ?? undefined;
    } while (cursor !== undefined);
    const rows = items.map((key) => [
      ...[key.name, key.role, key.models?.join(', '), key.rateLimit, key.createdAt, key.revokedAt],
    ]);
    print(options, { items, next: null }, () => [
      table(['name', 'role', 'models', 'rate', 'created', 'revoked'], rows),
    ]);
  });

const revoke = (name: string, options: KeyOptions): Promise<void> =>
  withKeys(options, async (keys, place) => {
    const key = await keys.revokeKey(name);
    print(options, key, () => [`Revoked ${key.name} for ${place}.`]);
  });

export function addKeyCommands(program: Command): void {
  const keys = program
    .command('keys')
    .description('Make, list and revoke API keys.')
    .addHelpText('after', examples('keys create ops --role admin', 'keys list', 'keys revoke ops'));
  const command = (usage: string, description: string, ...shown: string[]): Command =>
    folderCommand(keys, usage, description, ...shown).addOption(
      new Option('--url <url>', 'ask a server instead, with an admin key in MODELYARD_API_KEY').conflicts([
        'data',
        'config',
      ]),
    );

  command(
    'create [name]',
    'Make a key, and print it once.',
    'keys create ops --role admin',
    'keys create shop --role predict --models churn,films --rate-limit 500',
  )
    .addOption(new Option('--role <role>', 'what it may do').choices(ROLES).makeOptionMandatory())
    .option('--models <names>', 'for predict: the only models that it may call', toList)
    .option('--rate-limit <n>', "requests a second, in place of the server's; 0 is no limit", toNumber)
    .action(create);
  command('list', 'List the keys, revoked ones included.', 'keys list').action(list);
  command('revoke <name>', 'Refuse a key from now on.', 'keys revoke shop').action(revoke);
}
