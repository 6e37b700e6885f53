import { readdirSync, readFileSync } from 'node:fs';
import type { Argument, Command, Option } from 'commander';
import { SETTING_NAMES, variableOf } from '../../src/api/settings.js';
import { packageFile } from '../../src/runtime/package-files.js';

interface Input {
  takes: 'nothing' | 'a value or nothing' | 'a value' | 'many values';
  required?: true;
  choices?: string[];
}

/** Keyed as in `modelyard train`, `modelyard train --target`, `modelyard train argument 1` and `MODELYARD_PORT`. */
export type CommandLine = Record<string, Input>;

const inputOf = (takes: Input['takes'], required: boolean, choices?: string[]): Input => ({
  takes,
  ...(required && { required }),
  ...(choices && { choices }),
});
const argumentInput = ({ variadic, required, argChoices }: Argument): Input =>
  inputOf(variadic ? 'many values' : 'a value', required, argChoices);

function flagInput({ variadic, required, optional, mandatory, argChoices }: Option): Input {
  const single = required ? 'a value' : optional ? 'a value or nothing' : 'nothing';
  return inputOf(variadic ? 'many values' : single, mandatory, argChoices);
}

export function describeCommand(command: Command, parent = ''): CommandLine {
  const entries = [command.name(), ...command.aliases()].flatMap((word): [string, Input][] => {
    const name = `${parent} ${word}`.trim();
    return [
      [name, { takes: 'nothing' }],
      ...command.registeredArguments.map((argument, index): [string, Input] => [
        `${name} argument ${index + 1}`,
        argumentInput(argument),
      ]),
      ...command.options.flatMap((option) =>
        [option.short, option.long].flatMap((flag): [string, Input][] =>
          flag ? [[`${name} ${flag}`, flagInput(option)]] : [],
        ),
      ),
      ...command.commands.flatMap((child) => Object.entries(describeCommand(child, name))),
    ];
  });
  return Object.fromEntries(entries);
}

/** The settings' variables, and those that the source reads by name. */
export function currentVariables(): CommandLine {
  const read = readdirSync(packageFile('src'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .flatMap(
      (file) => readFileSync(packageFile(`src/${file}`), 'utf8').match(/(?<=\w\.)MODELYARD_\w+/g) ?? [],
    );
  return Object.fromEntries(
    [...SETTING_NAMES.map(variableOf), ...read].map((name) => [name, { takes: 'a value' }]),
  );
}

function inputBreaks(name: string, old: Input, now: Input): string[] {
  // An argument is a list's first value. A flag that took more would swallow the word after it.
  const isWidened = / argument \d+$/.test(name) && now.takes === 'many values';
  const lostChoices = (old.choices ?? ['every value']).filter(
    (choice) => now.choices?.includes(choice) === false,
  );
  return [
    ...(old.takes === now.takes || isWidened
      ? []
      : [`${name} took ${old.takes}, and now takes ${now.takes}`]),
    ...lostChoices.map((choice) => `${name} no longer takes ${choice}`),
  ];
}

export function commandLineBreaks(before: CommandLine, after: CommandLine): string[] {
  const commandOf = (name: string): string => name.replace(/ (-\S+|argument \d+)$/, '');
  return [
    ...Object.entries(before).flatMap(([name, old]) =>
      after[name] ? inputBreaks(name, old, after[name]) : [`${name} was removed`],
    ),
    ...Object.keys(after)
      .filter((name) => after[name].required && !before[name]?.required && before[commandOf(name)])
      .map((name) => `${name} is now required`),
  ];
}
