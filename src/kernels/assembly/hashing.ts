const MULTIPLIER: u64 = 0xd6e8feb86659fd93;
const NULL_HASH: u64 = 0xbf58476d1ce4e5b9;

function scramble(bits: u64): u64 {
  return (bits ^ (bits >> 32)) * MULTIPLIER;
}

function fold<Cell>(hashes: usize, cells: usize, count: usize, gap: f64): void {
  for (let row: usize = 0; row < count; row++) {
    const value = <f64>load<Cell>(cells + row * sizeof<Cell>());
    // Adding 0 turns −0 into 0.
    const mixed = scramble(scramble(reinterpret<u64>(value + 0.0)));
    const isGap = isFloat<Cell>() ? value != value : value == gap;
    const hash = select<u64>(NULL_HASH, mixed ^ (mixed >> 32), isGap);
    store<u64>(hashes + row * 8, scramble(load<u64>(hashes + row * 8)) ^ hash);
  }
}

export function foldNumbers(hashes: usize, cells: usize, count: usize, cellBytes: usize): void {
  if (cellBytes == 1) fold<i8>(hashes, cells, count, -128);
  else if (cellBytes == 2) fold<i16>(hashes, cells, count, -32768);
  else if (cellBytes == 4) fold<f32>(hashes, cells, count, NaN);
  else fold<f64>(hashes, cells, count, NaN);
}

export function foldHashes(hashes: usize, added: usize, count: usize): void {
  for (let offset: usize = 0; offset < count * 8; offset += 8)
    store<u64>(hashes + offset, scramble(load<u64>(hashes + offset)) ^ load<u64>(added + offset));
}
