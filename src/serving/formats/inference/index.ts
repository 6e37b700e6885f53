import { InferRequest, type InferAnswer } from '../../../contract/protocols.js';
import type { PredictAnswer } from '../../../contract/serving.js';
import { checker } from '../../../contract/validation.js';
import { quote, suggest } from '../../../base/text.js';
import type { Format, Reading, ReadingRoute, WireAnswer, WireRequest } from '../format.js';
import { requestOf } from '../table.js';
import { asBuffer, expand, headerOf, isSmallAndPlain, malformed, parsePythonJson } from '../wire.js';
import { rowsFromTensors } from './inputs.js';
import { OUTPUT_NAMES, outputsOf, type Output } from './outputs.js';
import { checkTensors, toBinary } from './tensors.js';

const JSON_LENGTH = 'inference-header-content-length';
const checkRequest = checker(InferRequest);

function splitBody(input: WireRequest): { json: Buffer; binary: Buffer } {
  const body = asBuffer(input.body);
  const header = headerOf(input, JSON_LENGTH);
  const length = header === '' ? body.length : Number(header);
  if (/^\d*$/.test(header) && length <= body.length)
    return { json: body.subarray(0, length), binary: body.subarray(length) };
  throw malformed(
    `Inference-Header-Content-Length is ${quote(header)}, but must be the length of the JSON at the start of the body, which has ${body.length} bytes in all.`,
  );
}

/** Clients that are made from models of the protocol write null for what they leave out. */
function dropNulls(value: unknown, depth = 4): void {
  if (typeof value !== 'object' || value === null || depth === 0) return;
  if (Array.isArray(value)) return value.forEach((item) => dropNulls(item, depth - 1));
  const fields = value as Record<string, unknown>;
  for (const name in fields) {
    if (fields[name] === null) delete fields[name];
    else if (name !== 'data') dropNulls(fields[name], depth - 1);
  }
}

const noSuchOutput = (name: string, known: string[]) =>
  malformed(`There is no output ${quote(name)}. ${suggest(name, known)}`);

function chooseOutputs(all: Output[], request: InferRequest): { output: Output; isBinary: boolean }[] {
  const byDefault = request.parameters?.binary_data_output ?? false;
  if (!request.outputs?.length) return all.map((output) => ({ output, isBinary: byDefault }));
  return [...new Map(request.outputs.map((asked) => [asked.name, asked.parameters]))].map(
    ([name, parameters]) => {
      const output = all.find((candidate) => candidate.name === name);
      if (!output)
        throw noSuchOutput(
          name,
          all.map((candidate) => candidate.name),
        );
      return { output, isBinary: parameters?.binary_data ?? byDefault };
    },
  );
}

function write(request: InferRequest, answer: PredictAnswer, labels?: readonly string[]): WireAnswer {
  const blobs: Buffer[] = [];
  const outputs = chooseOutputs(outputsOf(answer.predictions, labels), request).map(
    ({ output, isBinary }) => {
      if (!isBinary) return output;
      const { data, parameters, ...rest } = output;
      const blob = toBinary(output.datatype, data);
      blobs.push(blob);
      return { ...rest, parameters: { ...parameters, binary_data_size: blob.length } };
    },
  );
  const json = JSON.stringify({
    model_name: answer.model,
    model_version: String(answer.version),
    id: request.id || answer.id,
    // KServe's client drops `model_version`.
    parameters: { id: answer.id, version: answer.version, warnings: JSON.stringify(answer.warnings) },
    outputs,
  } satisfies InferAnswer);
  if (blobs.length === 0) return { body: json, headers: { 'content-type': 'application/json' } };
  const head = Buffer.from(json);
  return {
    body: Buffer.concat([head, ...blobs]),
    headers: { 'content-type': 'application/octet-stream', [JSON_LENGTH]: String(head.length) },
  };
}

function read(input: WireRequest, route: ReadingRoute): Reading<WireAnswer> {
  const { json, binary } = splitBody(input);
  const parsed = parsePythonJson(json, route.limits);
  dropNulls(parsed);
  const request = checkRequest(parsed);
  const unknown = request.outputs?.find(({ name }) => !OUTPUT_NAMES.includes(name));
  if (unknown) throw noSuchOutput(unknown.name, OUTPUT_NAMES);
  const { content_type: contentType, threshold, explain, interval, key, idColumn } = request.parameters ?? {};
  const context = route.contextFor(key);
  const rows = rowsFromTensors(checkTensors(request.inputs, binary), contentType, context);
  return {
    request: requestOf(rows, { threshold, explain, interval, key, idColumn }, context),
    write: (answer, labels) => write(request, answer, labels),
  };
}

/** The Open Inference Protocol, with binary tensors. Content-Type is ignored, since its clients set none. */
export const inference: Format = {
  readLight: (input, route) => (isSmallAndPlain(input) ? read(input, route) : undefined),
  read: async (input, route) => read(await expand(input, route.limits), route),
};
