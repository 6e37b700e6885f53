import { ensureIntact } from '../base/errors.js';

export { ensureIntact };

export const ARRAY_TYPES = { float64: Float64Array, float32: Float32Array, int32: Int32Array };
export type ArrayTypeName = keyof typeof ARRAY_TYPES;
export type StateArray = Float64Array | Float32Array | Int32Array;

/** All that an algorithm learns: named arrays of numbers, and so data that can never be code. */
export type State = Record<string, StateArray>;

/** An array of a loaded state, checked for its type, its length and finite values. */
export function readArray<T extends StateArray>(
  state: State,
  name: string,
  Type: new (length: number) => T,
  length?: number,
): T {
  const array = state[name];
  ensureIntact(array instanceof Type, `${name} is missing`);
  ensureIntact(length === undefined || array.length === length, `${name} has the wrong length`);
  let finite = true;
  for (let index = 0; index < array.length; index++) finite &&= Number.isFinite(array[index]);
  ensureIntact(finite, `${name} holds a value that is not finite`);
  return array;
}
