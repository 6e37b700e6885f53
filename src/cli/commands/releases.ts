import { Argument, type Command } from 'commander';
import type { AliasAnswer, ModelyardClient, RollbackRequest } from '../../client/index.js';
import { parseRef, PRODUCTION } from '../../names.js';
import { clientCommand, connect, toNumber, type CommonOptions } from '../options.js';
import { print, table } from '../output.js';
import { allPages } from './browse.js';

type MoveOptions = CommonOptions & RollbackRequest & { alias: string };

const withAlias = (command: Command): Command => command.option('--alias <alias>', 'the alias', PRODUCTION);

const asMove = (command: Command): Command =>
  withAlias(command)
    .option('--expect <version>', 'move only if the alias is at this version', toNumber)
    .option('--reason <text>', 'kept in the history');

function printMove(options: CommonOptions, answer: AliasAnswer): void {
  print(options, answer, () => [`${answer.model}@${answer.alias} is now version ${answer.version}.`]);
}

/** For a command on an alias, `churn@staging` means the same as `churn --alias staging`. */
function aliasOf(ref: string, options: { alias: string }): [name: string, alias: string] {
  const { name, version, alias = options.alias } = parseRef(ref, 'model');
  if (version !== undefined)
    throw new Error(
      `Name the model or an alias, not a version. To go to ${version}: modelyard promote ${name} ${version}`,
    );
  return [name, alias];
}

function deleteModelPart(client: ModelyardClient, ref: string): Promise<void> {
  const { name, version, alias } = parseRef(ref, 'model');
  if (alias !== undefined) return client.deleteAlias(name, alias);
  return version === undefined ? client.deleteModel(name) : client.deleteVersion(name, version);
}

export function addReleaseCommands(program: Command): void {
  asMove(
    clientCommand(
      program,
      'promote <model> [version]',
      'Point an alias at a version.',
      'promote churn 2',
      'promote churn@3 --alias staging',
    ),
  ).action(async (ref: string, given: string | undefined, options: MoveOptions) => {
    const {
      name,
      version = given === undefined ? undefined : toNumber(given),
      alias = options.alias,
    } = parseRef(ref, 'model');
    if (version === undefined) throw new Error(`Say which version, as in: modelyard promote ${name} 2`);
    const { expect, reason } = options;
    printMove(options, await connect(options).setAlias(name, alias, { version, expect, reason }));
  });

  asMove(
    clientCommand(
      program,
      'rollback <model>',
      'Walk an alias back one step.',
      'rollback churn --expect 3 --reason "recall fell"',
    ),
  ).action(async (ref: string, options: MoveOptions) => {
    const { expect, reason } = options;
    printMove(options, await connect(options).rollback(...aliasOf(ref, options), { expect, reason }));
  });

  withAlias(
    clientCommand(program, 'history <model>', "List an alias's moves, newest first.", 'history churn'),
  ).action(async (ref: string, options: MoveOptions) => {
    const page = await allPages((query) => connect(options).history(...aliasOf(ref, options), query));
    const rows = page.items.map(({ at, action, from, to, actor, reason }) => [
      at.slice(0, 19),
      action,
      from,
      to,
      actor,
      reason,
    ]);
    print(options, page, () => [table(['when', 'action', 'from', 'to', 'by', 'reason'], rows)]);
  });

  clientCommand(
    program,
    'delete',
    'Delete a model, one of its versions or aliases, or a dataset version.',
    'delete model churn@1',
    'delete model churn@staging',
    'delete dataset customers@1',
  )
    .addArgument(new Argument('<kind>').choices(['model', 'dataset']))
    .argument('<ref>')
    .action(async (kind: string, ref: string, options: CommonOptions) => {
      await (kind === 'dataset'
        ? connect(options).deleteDataset(ref)
        : deleteModelPart(connect(options), ref));
      print(options, { deleted: ref }, () => [`Deleted ${kind} ${ref}.`]);
    });
}
