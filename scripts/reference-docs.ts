import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { describeAlgorithms } from '../src/algorithms/index.js';
import { Limits, REFUSAL } from '../src/api/limits.js';
import { flagOf, SETTING_NAMES, Settings, variableOf } from '../src/api/settings.js';
import { UploadOptions } from '../src/contract/datasets.js';
import { TrainSpec } from '../src/contract/spec.js';
import { ERRORS, type ErrorCode } from '../src/base/errors.js';
import { WARNINGS } from '../src/base/warnings.js';

// Fills the parts of docs/ that lie between `<!-- generated: name -->` and `<!-- end -->`. Run with `npm run docs`.

const code = (value: unknown): string => `\`${typeof value === 'string' ? value : JSON.stringify(value)}\``;

function table(head: string[], rows: unknown[][]): string {
  const line = (cells: unknown[]): string =>
    `| ${cells.map((cell) => String(cell).replaceAll('|', '\\|')).join(' | ')} |`;
  return [head, head.map(() => '---'), ...rows].map(line).join('\n');
}

function algorithms(): string {
  return describeAlgorithms()
    .map(({ name, description, tasks, params }) => {
      const rows = params.map(({ name, type, minimum, maximum, choices, description, default: fallback }) => [
        code(name),
        fallback === null ? '' : code(fallback),
        choices?.map(code).join(', ') ??
          (maximum === undefined ? type : `${minimum ?? 'above 0'} to ${maximum}`),
        description,
      ]);
      return `### ${name}\n\n${description} For ${tasks.join(' and ')}.\n\n${table(['Parameter', 'Default', 'Range', 'Meaning'], rows)}`;
    })
    .join('\n\n');
}

interface Field {
  description?: string;
  enum?: string[];
  properties?: Record<string, Field>;
}

function specRows(properties: Record<string, Field>, prefix = ''): string[][] {
  return Object.entries(properties).flatMap(([name, field]) => {
    const meaning = [field.enum && `${field.enum.map(code).join(', ')}.`, field.description]
      .filter(Boolean)
      .join(' ');
    return [
      ...(meaning ? [[code(prefix + name), meaning]] : []),
      ...specRows(field.properties ?? {}, `${name}.`),
    ];
  });
}

const BYTE_UNITS = [
  ['GiB', 2 ** 30],
  ['MiB', 2 ** 20],
  ['KiB', 2 ** 10],
  ['bytes', 1],
] as const;
const TIME_UNITS = [
  ['h', 3600],
  ['min', 60],
  ['s', 1],
] as const;

/** In the largest unit that divides it. A setting's name says what it counts. */
function readable(name: string, value: number): string {
  const units = name.endsWith('Bytes') ? BYTE_UNITS : name.endsWith('Seconds') ? TIME_UNITS : [];
  if (name.endsWith('Ms')) return `${value.toLocaleString('en-US')} ms`;
  const [unit, size] = units.find(([, size]) => value % size === 0) ?? ['', 1];
  return `${(value / size).toLocaleString('en-US')} ${unit}`.trim();
}

function limits(): string {
  const rows = Object.entries(Limits.properties).map(([name, limit]) => {
    const refusal = Reflect.get(limit, REFUSAL) as ErrorCode;
    const fallback = typeof limit.default === 'number' ? readable(name, limit.default) : '';
    return [code(flagOf(name)), fallback, limit.description, `${ERRORS[refusal][0]} ${code(refusal)}`];
  });
  return table(['Flag', 'Default', 'Meaning', 'Past it'], rows);
}

const PARTS: Record<string, () => string> = {
  algorithms,
  limits,
  spec: () => table(['Field', 'Meaning'], specRows(TrainSpec.properties as Record<string, Field>)),
  upload: () => table(['Option', 'Meaning'], specRows(UploadOptions.properties as Record<string, Field>)),
  errors: () =>
    table(
      ['Code', 'Status', 'Meaning'],
      Object.entries(ERRORS).map(([name, [status, meaning]]) => [code(name), status, meaning]),
    ),
  warnings: () =>
    table(
      ['Code', 'Severity', 'Meaning'],
      Object.entries(WARNINGS).map(([name, [severity, meaning]]) => [code(name), severity, meaning]),
    ),
  settings: () =>
    table(
      ['Flag', 'Variable', 'Default', 'Meaning'],
      SETTING_NAMES.filter((name) => !(name in Limits.properties)).map((name) => {
        const { default: fallback, description } = Settings.properties[name];
        return [
          code(flagOf(name)),
          code(variableOf(name)),
          fallback === undefined ? '' : code(fallback),
          description,
        ];
      }),
    ),
};

export const GENERATED_PAGES = [
  'docs/reference/algorithms.md',
  'docs/reference/datasets.md',
  'docs/reference/training.md',
  'docs/reference/errors.md',
  'docs/reference/limits.md',
  'docs/guides/operations.md',
];

export async function upToDate(page: string): Promise<string> {
  const filled = readFileSync(page, 'utf8').replace(
    /(<!-- generated: (\w+) -->)[^]*?(<!-- end -->)/g,
    (_, start: string, name: string, end: string) => `${start}\n\n${PARTS[name]()}\n\n${end}`,
  );
  return format(filled, { ...(await resolveConfig(page)), filepath: page });
}

if (process.argv.includes('--write'))
  for (const page of GENERATED_PAGES) writeFileSync(page, await upToDate(page));
