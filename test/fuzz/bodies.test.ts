import { deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { generate } from '../support/data.js';
import { fit } from '../support/lab.js';
import { read, STREAM } from '../serving/formats/bodies.js';
import {
  byteEdit,
  editBytes,
  editJson,
  editText,
  few,
  jsonEdit,
  pick,
  place,
  textEdit,
} from './support/edits.js';
import { expectFinite, forAll, fuzz, unlessRefused } from './support/run.js';
import {
  ARROW_FILES,
  arrowBytes,
  arrowLayout,
  columnsOf,
  delimitedText,
  dialect,
  encodeText,
  NAMES,
  rows,
  TEXT_PIECES,
} from './support/tables.js';

let trained;
beforeAll(async () => {
  const table = generate(200, (random) => ({
    id: random.below(50),
    amount: 1e5 * random.normal(),
    plan: pick(['xy', 'xay', 'x,y'], random.below(3)),
    member: random.next() < 0.5,
    target: random.normal(),
  }));
  trained = await fit(table, { algorithm: 'linear-regression', target: 'target', features: NAMES });
});

/** Reads a body, scores it and writes the answer, as a scoring thread does. */
async function serve(format, body, type?, headers = {}) {
  const { request, write } = await read(format, body, type, { headers, inputs: trained.inputs });
  const { predictions, warnings } = trained.answer(request.instances, request);
  expectFinite(predictions);
  expect(write({ id: 'id', model: 'model', version: 1, predictions, warnings }).body.length).toBeGreaterThan(
    0,
  );
  return { instances: request.instances, predictions };
}

const attempt = (...request: Parameters<typeof serve>) => unlessRefused(() => serve(...request));
const json = (document) => Buffer.from(JSON.stringify(document) ?? '');

describe('binary tensors', () => {
  const text = (value) => {
    const bytes = Buffer.from(String(value ?? ''));
    return Buffer.concat([Buffer.from(Uint32Array.of(bytes.length).buffer), bytes]);
  };
  const ENCODERS = {
    INT32: (values) => Int32Array.from(values),
    INT64: (values) => BigInt64Array.from(values, BigInt),
    FP32: (values) => Float32Array.from(values, (value) => value ?? NaN),
    FP64: (values) => Float64Array.from(values, (value) => value ?? NaN),
    BYTES: (values) => Buffer.concat(values.map(text)),
  };
  const layout = fc.record({
    datatypes: fc.tuple(
      fc.constantFrom('INT32', 'INT64', 'FP64', 'BYTES'),
      fc.constantFrom('FP32', 'FP64', 'BYTES'),
      fc.constant('BYTES'),
      fc.constant('BYTES'),
    ),
    inJson: fc.nat(7),
    isColumn: fc.boolean(),
  });

  function tensors(table, { datatypes, inJson, isColumn }) {
    const blobs = [];
    const inputs = Object.entries(columnsOf(table)).map(([name, data], column) => {
      const input = { name, datatype: datatypes[column], shape: isColumn ? [data.length, 1] : [data.length] };
      if (column === inJson) return { ...input, data };
      const { buffer, byteOffset, byteLength } = ENCODERS[input.datatype](data);
      blobs.push(Buffer.from(buffer, byteOffset, byteLength));
      return { ...input, parameters: { binary_data_size: byteLength } };
    });
    const outputs = [{ name: 'predict', parameters: { binary_data: true } }];
    return { head: { inputs, outputs, parameters: { content_type: 'pd' } }, binary: Buffer.concat(blobs) };
  }

  const request = (head, binary, slip = 0): Parameters<typeof serve> => [
    'inference',
    Buffer.concat([json(head), binary]),
    undefined,
    { 'inference-header-content-length': String(json(head).length + slip) },
  ];

  test('score as their rows do', () =>
    forAll(200, fc.tuple(rows, layout), async ([table, how]) => {
      const { head, binary } = tensors(table, how);
      expect((await serve(...request(head, binary))).predictions).toEqual(trained.predict(table));
    }));

  const datatype = fc.constantFrom(
    ...'BOOL UINT8 UINT16 UINT32 UINT64 INT8 INT16 INT32 INT64 FP16 BF16 FP32 FP64'.split(' '),
  );

  test('of any bytes, as a matrix of any type, are scored or refused', () =>
    fuzz(
      300,
      fc.tuple(datatype, fc.noBias(fc.uint8Array({ minLength: 32, maxLength: 32 }))),
      ([type, noise]) => {
        const width = Number(/\d+/.exec(type)?.[0] ?? 8) / 8;
        const binary = Buffer.from(noise.subarray(0, 4 * width));
        const input = {
          name: 'all',
          datatype: type,
          shape: [1, 4],
          parameters: { binary_data_size: 4 * width },
        };
        return attempt(...request({ inputs: [input] }, binary));
      },
    ));

  const edits = fc.oneof(
    fc.record({ head: few(jsonEdit, 2) }),
    fc.record({ binary: few(byteEdit, 2) }),
    fc.record({ slip: fc.constantFrom(-1e9, -4, -1, 0.5, 1, 4, 1e30) }),
  );

  test('that are edited are scored or refused', () =>
    fuzz(800, fc.tuple(rows, layout, edits), ([table, how, edit]) => {
      const { head, binary } = tensors(table, how);
      return attempt(
        ...request(editJson(head, edit.head ?? []), editBytes(binary, edit.binary ?? []), edit.slip),
      );
    }));
});

describe('Arrow', () => {
  test('gives the rows that were written', () =>
    forAll(100, fc.tuple(rows, arrowLayout), async ([table, how]) =>
      expect((await serve('rest', arrowBytes(table, how), STREAM)).instances).toEqual(table),
    ));

  const body = fc.oneof(
    fc.tuple(rows, arrowLayout).map(([table, how]) => arrowBytes(table, how)),
    fc.constantFrom(...ARROW_FILES),
  );

  test('that is edited is scored or refused', () =>
    fuzz(500, fc.tuple(body, few(byteEdit)), ([bytes, edits]) =>
      attempt('rest', editBytes(bytes, edits), STREAM),
    ));
});

// Most of these bodies go through the ingest, which takes a hundred times as long as the other formats.
describe('CSV', () => {
  test('in any dialect gives the rows that were written', () =>
    forAll(50, fc.tuple(rows, dialect), async ([table, how]) => {
      const { instances } = await serve(
        'rest',
        encodeText(delimitedText(table, how), how.encoding),
        'text/csv',
      );
      const asRead = table.map((row) => ({
        ...row,
        member: row.member === null ? null : String(row.member),
      }));
      expect(instances).toEqual(asRead);
    }));

  const edits = fc.tuple(
    fc.array(textEdit(TEXT_PIECES), { maxLength: 4 }),
    fc.array(byteEdit, { maxLength: 1 }),
  );
  const charset = fc.constantFrom(
    '',
    '',
    '',
    '; charset=utf-8',
    '; charset=latin1',
    '; charset=utf-16',
    '; charset=__proto__',
    '; charset=hex',
  );

  test('that is edited is scored or refused', () =>
    fuzz(100, fc.tuple(rows, dialect, edits, charset), ([table, how, [ofText, ofBytes], parameter]) => {
      const bytes = encodeText(editText(delimitedText(table, how), ofText), how.encoding);
      return attempt('rest', editBytes(bytes, ofBytes), `text/csv${parameter}`);
    }));
});

describe("MLflow's JSON", () => {
  const forms = (table) => [
    {
      dataframe_split: { columns: NAMES, index: table.map((_, row) => row), data: table.map(Object.values) },
    },
    { dataframe_split: { data: table.map(Object.values) } },
    { dataframe_records: table },
    { instances: table, params: { details: true } },
    { instances: table.map(Object.values) },
    { inputs: columnsOf(table) },
    { inputs: table, params: { idColumn: 'id', key: 'k' } },
  ];
  /** Python writes a missing number as a bare NaN. */
  const python = (document) => JSON.stringify(document).replaceAll('null', 'NaN');

  test('in any form gives the rows that were written', () =>
    forAll(200, fc.tuple(rows, place), async ([table, form]) =>
      expect((await serve('mlflow', python(pick(forms(table), form)))).instances).toEqual(table),
    ));

  test('with its structure edited is scored or refused', () =>
    fuzz(800, fc.tuple(rows, place, few(jsonEdit)), ([table, form, edits]) =>
      attempt('mlflow', json(editJson(pick(forms(table), form), edits))),
    ));

  test('with its text edited is scored or refused', () =>
    fuzz(
      500,
      fc.tuple(rows, place, few(textEdit([...TEXT_PIECES, '-Infinity']), 2)),
      ([table, form, edits]) => attempt('mlflow', editText(python(pick(forms(table), form)), edits)),
    ));
});

test('a compressed body that is edited gives its rows or is refused', () =>
  fuzz(
    200,
    fc.tuple(rows, fc.boolean(), fc.array(byteEdit, { maxLength: 1 })),
    async ([table, isGzip, edits]) => {
      const body = editBytes((isGzip ? gzipSync : deflateSync)(json({ instances: table })), edits);
      const answer = await attempt('rest', body, undefined, {
        'content-encoding': isGzip ? 'gzip' : 'deflate',
      });
      if (answer) expect(answer.instances).toEqual(table);
      return answer;
    },
  ));
