import { Argument, InvalidArgumentError, type Command } from 'commander';
import type { AliasAnswer, AliasRequest, ModelyardClient, RollbackRequest } from '../../client/index.js';
import { parseRef, PRODUCTION } from '../../base/names.js';
import { clientCommand, connect, toNumber, type CommonOptions } from '../options.js';
import { print, printable, table, warningLines } from '../output.js';
import { rolloutLines } from '../release-views.js';
import { allPages } from './browse.js';

type MoveOptions = CommonOptions & RollbackRequest & { alias: string };

interface PromoteOptions extends MoveOptions, Pick<AliasRequest, 'guard'> {
  canary?: number;
  shadow?: boolean;
}

const withAlias = (command: Command): Command => command.option('--alias <alias>', 'the alias', PRODUCTION);

const asMove = (command: Command): Command =>
  withAlias(command)
    .option('--expect <version>', 'move only if the alias is at this version', toNumber)
    .option('--reason <text>', 'kept in the history');

function printMove(options: CommonOptions, answer: AliasAnswer): void {
  print(options, answer, () => [
    [`${answer.model}@${answer.alias} is now version ${answer.version}.`, ...rolloutLines(answer)].join('\n'),
    warningLines(answer.warnings ?? []),
  ]);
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

function toGuard(text: string): AliasRequest['guard'] {
  const [metric, maxDrop, minOutcomes = '200', ...rest] = text.split(':');
  if (maxDrop === undefined || rest.length > 0)
    throw new InvalidArgumentError('Write it as auc:0.02 or auc:0.02:500.');
  return { metric, maxDrop: toNumber(maxDrop), minOutcomes: toNumber(minOutcomes) };
}

/** As a canary or shadow, the version joins the one that is live. */
async function promote(
  client: ModelyardClient,
  name: string,
  alias: string,
  version: number,
  options: PromoteOptions,
) {
  const { expect, reason, guard, canary: percent, shadow } = options;
  if (percent === undefined && !shadow)
    return client.setAlias(name, alias, { version, expect, reason, guard });
  const live = (await client.release(name, alias)).version;
  const roles = {
    canary: percent === undefined ? undefined : { version, percent },
    shadow: shadow ? { version } : undefined,
  };
  return client.setAlias(name, alias, { version: live, expect: expect ?? live, reason, guard, ...roles });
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
      'promote churn 2 --canary 10 --guard auc:0.02:500',
      'promote churn 2 --shadow',
    ),
  )
    .option('--canary <percent>', 'give it only this share of the requests', (text) =>
      toNumber(text.replace(/%$/, '')),
    )
    .option('--shadow', 'have it score the requests without answering them')
    .option(
      '--guard <metric:maxDrop[:minOutcomes]>',
      'roll back if it does worse (default minOutcomes: 200)',
      toGuard,
    )
    .action(async (ref: string, given: string | undefined, options: PromoteOptions) => {
      const {
        name,
        version = given === undefined ? undefined : toNumber(given),
        alias = options.alias,
      } = parseRef(ref, 'model');
      if (version === undefined) throw new Error(`Say which version, as in: modelyard promote ${name} 2`);
      printMove(options, await promote(connect(options), name, alias, version, options));
    });

  asMove(
    clientCommand(
      program,
      'rollback <model>',
      'End a canary, or else walk an alias back one step.',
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
    const rows = page.items.map(({ at, action, from, to, canary, shadow, guard, actor, reason }) => [
      at.slice(0, 19),
      action,
      from,
      to,
      [
        canary && `canary ${canary.version} at ${canary.percent}%`,
        shadow && `shadow ${shadow.version}`,
        guard && 'guard',
      ]
        .filter(Boolean)
        .join(', '),
      actor,
      reason,
    ]);
    print(options, page, () => [
      table(['when', 'action', 'from', 'to', 'with', 'by', 'reason'], rows),
      // The table cuts a guard's figures short.
      ...page.items
        .filter(({ evidence }) => evidence)
        .map(({ at, reason }) => printable(`${at.slice(0, 19)}: ${reason}`)),
      warningLines(page.items.flatMap(({ warnings = [] }) => warnings)),
    ]);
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
