import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { describe, expect, test } from 'vitest';
import { commandLineBreaks, describeCommand } from '../../scripts/interfaces/command-line.js';
import { describeModule, exportBreaks } from '../../scripts/interfaces/exports.js';
import { answerBreaks, requestBreaks } from '../../scripts/interfaces/json-schema.js';
import { openApiBreaks } from '../../scripts/interfaces/openapi.js';
import { graphqlBreaks, record, SNAPSHOTS } from '../../scripts/interfaces/snapshots.js';
import { temporaryFolder } from '../support/server.js';

const [text, number, integer, nothing] = ['string', 'number', 'integer', 'null'].map((type) => ({ type }));
const object = (properties, ...required) => ({
  type: 'object',
  properties,
  required,
  additionalProperties: false,
});
const list = (items) => ({ type: 'array', items });
const map = (values) => ({ type: 'object', additionalProperties: values });
const either = (...anyOf) => ({ anyOf });
const choice = (...values) => ({ ...text, enum: values });
const only = (change) => (change ? [change] : []);

// Before, after, what it breaks in a request, and what it breaks in an answer.
test.each([
  [object({ a: text }), object({ a: text, b: text }), '', ''],
  [object({ a: text }), object({}), 'x.a was removed', 'x.a was removed'],
  [object({ constructor: text }), object({}), 'x.constructor was removed', 'x.constructor was removed'],
  [object({ a: text }), object({ a: text }, 'a'), 'x.a is now required', ''],
  [object({}), object({ a: text }, 'a'), 'x.a is now required', ''],
  [object({ a: text }, 'a'), object({ a: text }), '', 'x.a may now be absent'],
  [text, number, 'x no longer takes every string', 'x may now be of type number'],
  [integer, number, '', 'x may now be of type number'],
  [number, integer, 'x no longer takes every number', ''],
  [text, either(text, nothing), '', 'x may now be of type null'],
  [{ type: ['string', 'null'] }, text, 'x no longer takes every null', ''],
  [choice('a'), choice('b', 'a'), '', ''],
  [choice('a', 'b'), either(choice('a')), 'x no longer takes "b"', ''],
  [choice('a'), text, '', ''],
  [text, choice('a'), 'x no longer takes every string', ''],
  [text, {}, '', 'x may now be of type anything'],
  [{ ...number, maximum: 5 }, { ...number, maximum: 6 }, '', ''],
  [{ ...number, maximum: 5 }, { ...number, maximum: 4 }, 'x is narrowed by maximum 4', ''],
  [text, { ...text, minLength: 1 }, 'x is narrowed by minLength 1', ''],
  [text, { ...text, pattern: '^a' }, 'x is narrowed by pattern "^a"', ''],
  [{ ...number, default: 1 }, { ...number, default: 2 }, 'x no longer defaults to 1', ''],
  [list(object({ a: text })), list(object({})), 'x[].a was removed', 'x[].a was removed'],
  [map(text), map(number), 'x.* no longer takes every string', 'x.* may now be of type number'],
  [{ type: 'object' }, object({}), 'x now refuses other fields', ''],
  [
    either(object({ a: text }), object({ b: text })),
    either(object({ b: text }), object({ a: text })),
    '',
    '',
  ],
  [
    either(object({ a: text }), object({ b: text })),
    object({ a: text }),
    'x.b was removed',
    'x.b was removed',
  ],
])('schema change %#', (before, after, inRequest, inAnswer) => {
  expect(requestBreaks(before, after, 'x')).toEqual(only(inRequest));
  expect(answerBreaks(before, after, 'x')).toEqual(only(inAnswer));
});

describe('a change to the recorded OpenAPI document', () => {
  const recorded = readFileSync(join(SNAPSHOTS, 'openapi.json'), 'utf8');
  const [JOBS, MODEL] = ['POST /v1/jobs', 'GET /v1/models/{name}'];
  const before = { [JOBS]: JSON.parse(recorded)[JOBS], [MODEL]: JSON.parse(recorded)[MODEL] };
  const schemaOf = ({ content }) => content['application/json'].schema;

  test.each([
    ['', (all) => (all['GET /new'] = {})],
    ['', (all) => all[JOBS].parameters.push({ in: 'query', name: 'new' })],
    [`${JOBS} was removed`, (all) => delete all[JOBS]],
    [`${JOBS}: query.wait was removed`, (all) => delete all[JOBS].parameters],
    [
      `${JOBS}: header.new is now required`,
      (all) => all[JOBS].parameters.push({ in: 'header', name: 'new', required: true }),
    ],
    [`${JOBS}: body.seed was removed`, (all) => delete schemaOf(all[JOBS].requestBody).properties.seed],
    [`${JOBS}: body is no longer application/json`, (all) => delete all[JOBS].requestBody],
    [`${JOBS}: answer(202) was removed`, (all) => delete all[JOBS].responses[202]],
    [`${JOBS}: answer(202).id was removed`, (all) => delete schemaOf(all[JOBS].responses[202]).properties.id],
    [`${MODEL}: body is now required`, (all) => (all[MODEL].requestBody = { required: true })],
    [
      `${MODEL}: path[0] is narrowed by maxLength 1`,
      (all) => (all[MODEL].parameters[0].schema.maxLength = 1),
    ],
  ])('gives %j', (change, edit) => {
    const after = structuredClone(before);
    edit(after);
    expect(openApiBreaks(before, after)).toEqual(only(change));
  });
});

test.each([
  ['a(n: Int = 1, m: Int): Int!, b: Int', ''],
  ['b: Int', 'Query.a was removed.'],
  ['a(n: Int = 1): Int', 'Query.a changed type from Int! to Int.'],
  ['a(n: Int = 2): Int!', 'Query.a arg n has changed defaultValue from 1 to 2.'],
])('the GraphQL fields %s give %j', (fields, change) => {
  const schema = (query) => `type Query { ${query} }`;
  expect(graphqlBreaks(schema('a(n: Int = 1): Int!'), schema(fields))).toEqual(only(change));
});

describe('a change to a command', () => {
  const as = (flags, ...choices) => new Option(flags).choices(choices);
  function program({
    usage = 'get <name> [file]',
    option = as('-a, --as <kind>', 'csv', 'json'),
    more = (_) => {},
  }) {
    const root = new Command('m');
    more(root.command(usage).addOption(option));
    return describeCommand(root);
  }

  test.each([
    [
      [],
      { usage: 'get <renamed> [files...]', more: (get) => get.option('--new').parent.command('put <name>') },
    ],
    [[], { option: as('-a, --as <kind>', 'csv', 'json', 'xml') }],
    [['m get argument 2 was removed'], { usage: 'get <name>' }],
    [['m get argument 2 is now required'], { usage: 'get <name> <file>' }],
    [['m get --new is now required'], { more: (get) => get.requiredOption('--new <x>') }],
    [['m get -a was removed', 'm get --as no longer takes json'], { option: as('--as <kind>', 'csv') }],
    [
      ['m get -a was removed', 'm get --as took a value, and now takes nothing'],
      { option: new Option('--as') },
    ],
    [expect.arrayContaining(['m get was removed']), { usage: 'fetch <name> [file]' }],
  ])('%# gives %j', (changes, edit) => {
    expect(commandLineBreaks(program({}), program(edit))).toEqual(changes);
  });
});

describe('a change to the declarations', () => {
  const SOURCE = `export { Client, type Options } from './client.js'; export type { Job } from '../jobs.js';
    ---
    export interface Options { url?: string }
    export declare function unexported(): void;
    export declare class Client {
      private http;
      rows(ref: string | URL, query?: { limit?: number }): Row[];
      drop(): void;
    }`;
  const described = (source) =>
    describeModule('index.d.ts', (path) => source.split('---')[path === 'index.d.ts' ? 0 : 1]);

  test.each([
    ['private http;', 'more(a: string): void;', ''],
    ['unexported', 'renamed', ''],
    ['ref: string', 'name: number | string', ''],
    ['limit?: number', 'limit?: number; offset?: number', ''],
    ['drop(): void', 'drop(force?: boolean): Job', ''],
    ['{ Job }', '{ Task }', 'Job was removed'],
    ['drop()', 'private drop()', 'Client.drop was removed'],
    ['drop()', 'drop(force: boolean)', 'Client.drop.0 is now required'],
    ['limit?: number', '', 'Client.rows.1.limit was removed'],
    ['url?', 'url', 'Options.url is now required'],
    ['string | URL', 'URL', 'Client.rows.0 was string | URL, and is now URL'],
    ['Row[]', 'Row[] | null', 'Client.rows was Row[], and is now Row[] | null'],
  ])('from %j to %j gives %j', (from, to, change) => {
    expect(SOURCE).toContain(from);
    expect(exportBreaks(described(SOURCE), described(SOURCE.replace(from, to)))).toEqual(only(change));
  });
});

test('recording takes additions, and writes nothing if anything breaks', async ({ onTestFinished }) => {
  const folder = temporaryFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const schemas = (...all) =>
    all.map((fields, index) => ({
      file: `${index}`,
      current: async () => `type Query { ${fields} }`,
      breaks: graphqlBreaks,
    }));
  expect(await record(schemas('a: Int', 'a: Int'), folder)).toEqual([]);
  expect(await record(schemas('a: Int b: Int', 'a: Int'), folder)).toEqual([]);
  expect(await record(schemas('a: Int b: Int c: Int', 'z: Int'), folder)).toEqual([
    '1: Query.a was removed.',
  ]);
  expect(readFileSync(join(folder, '0'), 'utf8')).toBe('type Query { a: Int b: Int }');
});
