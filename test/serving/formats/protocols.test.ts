import { describe, expect, test } from 'vitest';
import { failure } from '../../support/lab.js';
import { binaryRequest, read, rowsOf } from './bodies.js';

const tensor = (name, datatype, shape, data, parameters?) => ({ name, datatype, shape, data, parameters });
const binary = (datatype, shape, hex, size = hex.length / 2) =>
  binaryRequest(
    { inputs: [tensor('amount', datatype, shape, undefined, { binary_data_size: size })] },
    Buffer.from(hex, 'hex'),
  );
const json = (...inputs) => ['inference', { inputs }];

describe('tensors', () => {
  test.each([
    ['BOOL', '0100', [true, false]],
    ['INT8', 'ff', [-1]],
    ['UINT16', 'ffff', [65535]],
    ['INT64', 'feffffffffffffff0100000000002000', [-2, '9007199254740993']],
    ['UINT64', 'ffffffffffffffff', ['18446744073709551615']],
    ['FP16', '00c10100ff7b007e', [-2.5, 2 ** -24, 65504, null]],
    ['BF16', '20c0', [-2.5]],
    ['FP32', '0000c03f0000c07f', [1.5, null]],
    ['BYTES', '02000000c3a900000000', ['é', '']],
  ])('binary %s', async (datatype, hex, values) => {
    expect(await rowsOf(...binary(datatype, [values.length], hex))).toEqual(
      values.map((amount) => ({ amount })),
    );
  });

  test.each([
    [/takes 8000000000000 bytes/, binary('FP64', [1e12], '00')],
    [/only 1 byte of the body/, binary('UINT8', [1e9], '00', 1e9)],
    [/no binary_data_size accounts/, binary('UINT8', [1], '0000', 1)],
    [/4-byte length/, binary('BYTES', [1], 'ffffffff00')],
    [/4-byte length/, binary('BYTES', [1e15], '00000000')],
    [/shape\[0\] must be at least 0/, json(tensor('amount', 'FP64', [-1], [1]))],
    [/but its data has 1/, json(tensor('amount', 'FP64', [1e9, 1e9], [1]))],
    [/nested in another/, json(tensor('x', 'FP64', [2, 2], [[1, 2, 3], [4]]))],
    [/must be \[rows\]/, json(tensor('amount', 'FP64', [1e15, 0], []))],
    [/the model reads 2/, json(tensor('x', 'FP64', [1, 3], [1, 2, 3]))],
    [/"plan" has 2 rows/, json(tensor('amount', 'FP64', [1], [1]), tensor('plan', 'BYTES', [2], ['a', 'b']))],
    [/datatype must be one of/, json(tensor('amount', 'FLOAT', [1], [1]))],
    [/no rows/, json(tensor('amount', 'FP64', [0], []))],
    [
      /Content-Length is "99"/,
      ['inference', '{}', undefined, { headers: { 'inference-header-content-length': '99' } }],
    ],
  ])('refuses: %s', async (message, request) => {
    expect(await failure(read(...request))).toMatchObject({
      status: 400,
      message: expect.stringMatching(message),
    });
  });

  test('"None" is missing unless it could be a category', async () => {
    const request = { inputs: [tensor('plan', 'BYTES', [1], ['None'])] };
    const among = async (categories) =>
      (
        await rowsOf('inference', request, undefined, {
          inputs: [{ name: 'plan', type: 'string', categories }],
        })
      )[0].plan;
    expect(await among(['Some'])).toBe(null);
    expect(await among(['Some', 'None'])).toBe('None');
    expect(await among(Array.from({ length: 50 }, (_, index) => `c${index}`))).toBe('None');
  });

  test('pd_json, base64, and a matrix', async () => {
    const amount = tensor('amount', 'BYTES', [2, 1], ['1.5', 'NaN'], { content_type: 'pd_json' });
    const plan = tensor('plan', 'BYTES', [2], ['YQ==', null], { content_type: 'base64' });
    const rows = [
      { amount: 1.5, plan: 'a' },
      { amount: null, plan: null },
    ];
    expect(
      await rowsOf('inference', { id: null, parameters: { content_type: 'pd' }, inputs: [amount, plan] }),
    ).toEqual(rows);
    const matrix = tensor('amount', 'BYTES', [2, 2], rows.map(Object.values), null);
    expect(await rowsOf('inference', { parameters: { content_type: 'np' }, inputs: [matrix] })).toEqual(rows);
  });
});

describe('MLflow', () => {
  test.each([
    '{"dataframe_split": {"columns": ["plan", "amount"], "index": [0], "data": [["NaN", NaN]]}}',
    '{"dataframe_split": {"columns": [0, 1], "data": [[NaN, "NaN"]]}}',
    '{"dataframe_records": [{"amount": NaN, "plan": "NaN"}], "params": null}',
    '{"instances": [null, "NaN"]}',
    '{"inputs": [[NaN, "NaN"]]}',
    '{"inputs": {"amount": [NaN], "plan": ["NaN"]}}',
  ])('%s', async (body) => {
    expect(await rowsOf('mlflow', body)).toEqual([{ amount: null, plan: 'NaN' }]);
  });

  test.each([
    ['[{"amount": 1}]', /exactly one of/],
    ['{"inputs": [], "instances": []}', /exactly one of/],
    ['{"inputs": [[1, "a"], [2]]}', /Row 1 must be a list of 2/],
    ['{"inputs": [{"amount": 1}, 2]}', /Row 1 is 2/],
    ['{"inputs": {"amount": [1], "plan": []}}', /"plan" has 0 rows/],
    ['{"dataframe_records": []}', /no rows/],
  ])('refuses %s', async (body, message) => {
    expect(await failure(read('mlflow', body))).toMatchObject({
      status: 400,
      message: expect.stringMatching(message),
    });
  });
});
