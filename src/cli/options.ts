import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { InvalidArgumentError, type Command } from 'commander';
import { ModelyardClient } from '../client/index.js';
import { messageOf } from '../base/errors.js';
import { decodeText } from '../base/text.js';
import { waitForServer } from './starting-server.js';

export interface CommonOptions {
  url?: string;
  json?: boolean;
}

export const examples = (...lines: string[]): string =>
  `\nExamples:\n${lines.map((line) => `  modelyard ${line}`).join('\n')}`;

/** A command that calls a server. */
export function clientCommand(
  program: Command,
  usage: string,
  description: string,
  ...shown: string[]
): Command {
  return program
    .command(usage)
    .description(description)
    .option('--url <url>', 'the server (default: MODELYARD_URL, or http://127.0.0.1:8080)')
    .option('--json', "print the server's answer as JSON")
    .addHelpText('after', examples(...shown))
    .hook('preAction', (command) => waitForServer(connect(command.opts()).url));
}

export const connect = ({ url }: CommonOptions): ModelyardClient => new ModelyardClient({ url });

export function toNumber(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text)))
    throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

export const toList = (text: string): string[] => text.split(',').map((part) => part.trim());

/** JSON if it parses as that, else the text itself. */
export function toValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

export function toPair(text: string): [string, string] {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError(`Write ${JSON.stringify(text)} as name=value.`);
  return [text.slice(0, at), text.slice(at + 1)];
}

/** For a flag that may be repeated, each time with name=value. */
export function collectPairs(read: (text: string) => unknown = String) {
  return (text: string, earlier: Record<string, unknown> = {}): Record<string, unknown> => {
    const [name, value] = toPair(text);
    return { ...earlier, [name]: read(value) };
  };
}

/** A file, or standard input for `-`. */
export async function readTextFile(path: string): Promise<string> {
  const bytes = await (path === '-' ? buffer(process.stdin) : readFile(path)).catch((error: unknown) => {
    throw new Error(`Cannot read ${path}: ${messageOf(error)}`);
  });
  try {
    return decodeText(bytes);
  } catch {
    throw new Error(`${path} is not UTF-8 text. Save it as UTF-8.`);
  }
}

/** JSON given in place, or the name of a file that holds it. */
export async function readJson(source: string): Promise<unknown> {
  const inPlace = /^\s*[[{]/.test(source);
  const text = inPlace ? source : await readTextFile(source);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Error(`${inPlace ? 'The argument' : source} is not valid JSON: ${messageOf(error)}`, {
      cause: error,
    });
  }
}
