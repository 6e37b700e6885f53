import type { Command } from 'commander';
import type { RankedItem, RecommendRequest, SimilarRequest } from '../../client/index.js';
import {
  clientCommand,
  collectPairs,
  connect,
  toList,
  toNumber,
  toValue,
  type CommonOptions,
} from '../options.js';
import { print, table, warningLines } from '../output.js';

/** `318=5,356` is two items, the first with a rating. */
function toHistory(text: string): RecommendRequest['history'] {
  return toList(text).map((entry) => {
    const at = entry.lastIndexOf('=');
    return at < 0 ? { item: entry } : { item: entry.slice(0, at), rating: toNumber(entry.slice(at + 1)) };
  });
}

const withListOptions = (command: Command): Command =>
  command
    .option('-n, --n <count>', 'how many (default: 10)', toNumber)
    .option('--exclude <a,b>', 'items to leave out', toList)
    .option('--filter <attribute=value>', 'only items that match; may be repeated', collectPairs(toValue))
    .option('--key <key>', 'keeps a caller on one side of a canary');

/** An item's first attribute of text, which is usually its name, or else its id. */
const nameOf = ({ item, attributes }: RankedItem): string =>
  Object.values(attributes).find((value): value is string => typeof value === 'string') ?? item;

function itemsTable(items: RankedItem[]): string {
  const names = Object.keys(items.at(0)?.attributes ?? {});
  const rows = items.flatMap(({ item, score, attributes, because }, place) => {
    const cells = [place + 1, item, score, ...names.map((name) => attributes[name])];
    if (!because) return [cells];
    // One reason to a line, since a long cell is cut short.
    const [first = '', ...others] = because.map(nameOf);
    return [[...cells, first], ...others.map((reason) => [...cells.map(() => ''), reason])];
  });
  return table(['rank', 'item', 'score', ...names, ...(items.at(0)?.because ? ['because'] : [])], rows);
}

export function addRecommendationCommands(program: Command): void {
  withListOptions(
    clientCommand(
      program,
      'recommend <model> [user]',
      "List a user's top items.",
      'recommend films 42 -n 5 --exclude 318,356',
      'recommend films --history 1=5,260 --filter genres=Comedy',
      'recommend films 42 --explain',
    ),
  )
    .option('--history <item[=rating],…>', 'items that a new user has had', toHistory)
    .option('--include-seen', 'keep items that the user already has')
    .option('--explain', "show which of the user's items led to each entry")
    .action(async (ref: string, user: string | undefined, options: CommonOptions & RecommendRequest) => {
      const { url: _url, json: _json, ...request } = options;
      const answer = await connect(options).recommend(ref, { ...request, user });
      print(options, answer, () => [
        `${answer.model}@${answer.version}, from ${answer.source}, answer ${answer.id}`,
        itemsTable(answer.items),
        warningLines(answer.warnings),
      ]);
    });

  withListOptions(
    clientCommand(program, 'similar <model> <item>', 'List the items most like one.', 'similar films 260'),
  ).action(async (ref: string, item: string, options: CommonOptions & SimilarRequest) => {
    const { url: _url, json: _json, ...request } = options;
    const answer = await connect(options).similar(ref, { ...request, item });
    print(options, answer, () => [
      `${answer.model}@${answer.version}${answer.source ? `, from ${answer.source}` : ''}`,
      itemsTable(answer.items),
      warningLines(answer.warnings),
    ]);
  });
}
