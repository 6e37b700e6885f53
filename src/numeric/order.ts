const DIGIT_BITS = 11;
const DIGIT_MASK = 2 ** DIGIT_BITS - 1;
/** Fewer values are sorted sooner by insertion. */
const LEAST_FOR_DIGITS = 48;
const SIGN_BIT = 1 << 31;

/** One stable pass of a radix sort, by the digit of each key that starts at bit `shift`. */
function distribute(
  keys: Int32Array,
  order: Int32Array,
  shift: number,
  newKeys: Int32Array,
  newOrder: Int32Array,
): void {
  const starts = new Int32Array(DIGIT_MASK + 2);
  for (let place = 0; place < keys.length; place++) starts[((keys[place] >>> shift) & DIGIT_MASK) + 1]++;
  for (let digit = 0; digit < DIGIT_MASK; digit++) starts[digit + 1] += starts[digit];
  for (let place = 0; place < keys.length; place++) {
    const newPlace = starts[(keys[place] >>> shift) & DIGIT_MASK]++;
    newKeys[newPlace] = keys[place];
    newOrder[newPlace] = order[place];
  }
}

/** Sorts `order` by the upper (1) or lower (0) half of each value's bits, and gives those halves in the new order. */
function sortByHalf(order: Int32Array, words: Int32Array, half: 0 | 1): Int32Array {
  const [keys, otherKeys, otherOrder] = [0, 0, 0].map(() => new Int32Array(order.length));
  // Bits rise with the value once the sign is flipped, and with it all the other bits of a negative value.
  for (let place = 0; place < order.length; place++) {
    const word = 2 * order[place];
    keys[place] = words[word + half] ^ ((words[word + 1] >> 31) | (half * SIGN_BIT));
  }
  distribute(keys, order, 0, otherKeys, otherOrder);
  distribute(otherKeys, otherOrder, DIGIT_BITS, keys, order);
  distribute(keys, order, 2 * DIGIT_BITS, otherKeys, otherOrder);
  order.set(otherOrder);
  return otherKeys;
}

function sortByInsertion(order: Int32Array, values: Float64Array, start: number, end: number): void {
  for (let next = start + 1; next < end; next++) {
    const index = order[next];
    let place = next;
    for (; place > start && values[order[place - 1]] > values[index]; place--)
      order[place] = order[place - 1];
    order[place] = index;
  }
}

/**
 * The indices of the values from the least to the greatest, equal ones in their own order, and NaN last. It is a radix
 * sort, several times faster than `sort` with a comparison.
 */
export function orderOf(values: Float64Array): Int32Array {
  const order = new Int32Array(values.length);
  const tidy = new Float64Array(values.length);
  const words = new Int32Array(tidy.buffer);
  for (let index = 0; index < values.length; index++) {
    order[index] = index;
    // Adding 0 turns −0 into 0. A NaN may come with either sign.
    if (values[index] === values[index]) tidy[index] = values[index] + 0;
    else words[2 * index + 1] = ~SIGN_BIT;
  }
  const uppers = sortByHalf(order, words, 1);
  for (let start = 0, end = 1; start < order.length; end++) {
    if (end < order.length && uppers[end] === uppers[start]) continue;
    if (end - start >= LEAST_FOR_DIGITS) sortByHalf(order.subarray(start, end), words, 0);
    else sortByInsertion(order, tidy, start, end);
    start = end;
  }
  return order;
}
