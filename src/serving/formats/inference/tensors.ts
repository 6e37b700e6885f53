import type { Datatype, InputTensor } from '../../../contract/protocols.js';
import { plural, quote } from '../../../base/text.js';
import { fromBigInt } from '../table.js';
import { malformed } from '../wire.js';

/** IEEE half precision: a sign, 5 bits of exponent with a bias of 15, and 10 of fraction. */
function fromHalf(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

const scratch = new DataView(new ArrayBuffer(4));

/** A bfloat16 is the upper half of a float32. */
function fromBrainFloat(bits: number): number {
  scratch.setUint16(0, bits);
  return scratch.getFloat32(0);
}

type Element = [bytes: number, read: (blob: Buffer, at: number) => unknown];

const ELEMENTS: Record<Exclude<Datatype, 'BYTES'>, Element> = {
  BOOL: [1, (blob, at) => blob[at] !== 0],
  UINT8: [1, (blob, at) => blob[at]],
  UINT16: [2, (blob, at) => blob.readUInt16LE(at)],
  UINT32: [4, (blob, at) => blob.readUInt32LE(at)],
  UINT64: [8, (blob, at) => fromBigInt(blob.readBigUInt64LE(at))],
  INT8: [1, (blob, at) => blob.readInt8(at)],
  INT16: [2, (blob, at) => blob.readInt16LE(at)],
  INT32: [4, (blob, at) => blob.readInt32LE(at)],
  INT64: [8, (blob, at) => fromBigInt(blob.readBigInt64LE(at))],
  FP16: [2, (blob, at) => fromHalf(blob.readUInt16LE(at))],
  BF16: [2, (blob, at) => fromBrainFloat(blob.readUInt16LE(at))],
  FP32: [4, (blob, at) => blob.readFloatLE(at)],
  FP64: [8, (blob, at) => blob.readDoubleLE(at)],
};

/** An input whose shape agrees with the data that came for it. Nothing is made for its elements until `read`. */
export interface Tensor extends InputTensor {
  read: () => unknown[];
}

const countOf = (shape: number[]): number => shape.reduce((product, size) => product * size, 1);

export const badInput = ({ name, shape }: InputTensor, fault: string) =>
  malformed(`The input ${quote(name)} has the shape [${shape.join(', ')}], ${fault}`);

function binaryText(input: InputTensor, blob: Buffer): () => string[] {
  const count = countOf(input.shape);
  let [end, found] = [0, 0];
  for (; found < count && end + 4 <= blob.length; found++) end += 4 + blob.readUInt32LE(end);
  if (found < count || end !== blob.length) {
    const need = `${plural(count, 'element')}, each a 4-byte length and then that many bytes`;
    throw badInput(input, `but its ${plural(blob.length, 'byte')} are not ${need}.`);
  }
  return () => {
    let at = 0;
    return Array.from({ length: count }, () =>
      blob.toString('utf8', at + 4, (at += 4 + blob.readUInt32LE(at))),
    );
  };
}

function binaryData(input: InputTensor, blob: Buffer): () => unknown[] {
  if (input.datatype === 'BYTES') return binaryText(input, blob);
  const count = countOf(input.shape);
  const [width, read] = ELEMENTS[input.datatype];
  if (count * width !== blob.length)
    throw badInput(
      input,
      `which takes ${count * width} bytes of ${input.datatype}, but binary_data_size is ${blob.length}.`,
    );
  return () =>
    Array.from({ length: count }, (_, index) => {
      const value = read(blob, index * width);
      return value === value ? value : null;
    });
}

const isFlat = (data: unknown[]): boolean => !data.some((value) => Array.isArray(value));

function fitsShape(data: unknown, [size, ...inner]: number[]): boolean {
  if (!Array.isArray(data) || data.length !== size) return false;
  return inner.length === 0 ? isFlat(data) : data.every((part) => fitsShape(part, inner));
}

function jsonData(input: InputTensor): () => unknown[] {
  const { data, shape } = input;
  if (data === undefined) throw badInput(input, 'but neither data nor parameters.binary_data_size.');
  const list: unknown[] = Array.isArray(data) ? data : [data];
  if (!isFlat(list)) {
    if (!fitsShape(list, shape)) throw badInput(input, 'but its data is nested in another.');
    return () => list.flat(shape.length);
  }
  if (list.length !== countOf(shape))
    throw badInput(input, `which is ${plural(countOf(shape), 'value')}, but its data has ${list.length}.`);
  return () => list;
}

/** Gives each input its data: its own JSON, or its share of the bytes that follow the JSON. */
export function checkTensors(inputs: InputTensor[], binary: Buffer): Tensor[] {
  let at = 0;
  const tensors = inputs.map((input) => {
    const size = input.parameters?.binary_data_size;
    if (size === undefined) return { ...input, read: jsonData(input) };
    if (input.data !== undefined) throw badInput(input, 'and both data and binary_data_size. Give one.');
    if (size > binary.length - at) {
      const left = `only ${plural(binary.length - at, 'byte')} of the body are left`;
      throw badInput(
        input,
        `and a binary_data_size of ${size}, but ${left}. Check Inference-Header-Content-Length.`,
      );
    }
    return { ...input, read: binaryData(input, binary.subarray(at, (at += size))) };
  });
  if (at === binary.length) return tensors;
  throw malformed(
    `The body ends with ${plural(binary.length - at, 'byte')} that no binary_data_size accounts for.`,
  );
}

/** An output's elements as the binary extension lays them out. */
export function toBinary(datatype: Datatype, data: (string | number | boolean)[]): Buffer {
  if (datatype === 'BOOL') return Buffer.from(data.map(Number));
  const isText = datatype === 'BYTES';
  const size = data.reduce<number>(
    (sum, value) => sum + (isText ? 4 + Buffer.byteLength(String(value)) : 8),
    0,
  );
  const blob = Buffer.alloc(size);
  let at = 0;
  for (const value of data) {
    if (isText) {
      const length = blob.write(String(value), at + 4);
      at = blob.writeUInt32LE(length, at) + length;
    } else if (datatype === 'INT64') at = blob.writeBigInt64LE(BigInt(value), at);
    else at = blob.writeDoubleLE(Number(value), at);
  }
  return blob;
}
