import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSchema, findBreakingChanges, findDangerousChanges } from 'graphql';
import { buildProgram } from '../../src/cli/program.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { commandLineBreaks, currentVariables, describeCommand } from './command-line.js';
import { currentExports, exportBreaks } from './exports.js';
import { currentOperations, openApiBreaks } from './openapi.js';

export const SNAPSHOTS = packageFile('test/interfaces/snapshots');

export interface Interface {
  file: string;
  current(): Promise<string>;
  breaks(before: string, after: string): string[];
}

/** One entry to a line, in order, so that a diff shows which were touched. */
function keyed<T extends object>(
  file: string,
  describe: () => T | Promise<T>,
  compare: (before: T, after: T) => string[],
): Interface {
  return {
    file,
    async current() {
      const lines = Object.entries(await describe()).map(
        ([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`,
      );
      return `{\n${lines.sort().join(',\n')}\n}\n`;
    },
    breaks: (before, after) => compare(JSON.parse(before) as T, JSON.parse(after) as T),
  };
}

export function graphqlBreaks(before: string, after: string): string[] {
  const schemas = [buildSchema(before), buildSchema(after)] as const;
  return [
    ...findBreakingChanges(...schemas),
    ...findDangerousChanges(...schemas).filter(({ type }) => type === 'ARG_DEFAULT_VALUE_CHANGE'),
  ].map(({ description }) => description);
}

export const INTERFACES: Interface[] = [
  keyed('openapi.json', currentOperations, openApiBreaks),
  {
    file: 'schema.graphql',
    current: () => Promise.resolve(readFileSync(packageFile('schema.graphql'), 'utf8')),
    breaks: graphqlBreaks,
  },
  keyed(
    'command-line.json',
    () => ({ ...describeCommand(buildProgram()), ...currentVariables() }),
    commandLineBreaks,
  ),
  keyed('exports.json', currentExports, exportBreaks),
];

/** Rewrites every snapshot, or, if any change is a break, none. Gives the breaks. */
export async function record(interfaces: Interface[], folder: string): Promise<string[]> {
  const texts = await Promise.all(interfaces.map((one) => one.current()));
  const breaks = interfaces.flatMap((one, index) => {
    const path = join(folder, one.file);
    if (!existsSync(path)) return [];
    return one.breaks(readFileSync(path, 'utf8'), texts[index]).map((change) => `${one.file}: ${change}`);
  });
  if (breaks.length === 0)
    interfaces.forEach(({ file }, index) => writeFileSync(join(folder, file), texts[index]));
  return breaks;
}
