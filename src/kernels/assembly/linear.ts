import { addProductF64, loadWidened, sumF64 } from './lanes';

/** The address of the table's entry for the code `index` places on. */
function entryOf<Code>(table: usize, codes: usize, index: usize): usize {
  return table + <usize>load<Code>(codes + index * sizeof<Code>()) * 8;
}

function lookUpPair<Code>(table: usize, codes: usize, index: usize): v128 {
  const first = v128.load64_zero(entryOf<Code>(table, codes, index));
  return v128.load64_lane(entryOf<Code>(table, codes, index + 1), first, 1);
}

function addAllLookedUp<Code>(margins: usize, codes: usize, table: usize, rows: usize): void {
  for (let margin = margins; margin < margins + rows * 8; margin += 32, codes += 4 * sizeof<Code>()) {
    v128.store(margin, f64x2.add(v128.load(margin), lookUpPair<Code>(table, codes, 0)));
    v128.store(margin, f64x2.add(v128.load(margin, 16), lookUpPair<Code>(table, codes, 2)), 16);
  }
}

export function addLookedUp(margins: usize, codes: usize, codeBytes: i32, table: usize, rows: usize): void {
  if (codeBytes == 1) addAllLookedUp<u8>(margins, codes, table, rows);
  else addAllLookedUp<u16>(margins, codes, table, rows);
}

export function dotColumn(slopes: usize, column: usize, rows: usize): f64 {
  let even = f64x2.splat(0);
  let odd = f64x2.splat(0);
  for (let row: usize = 0; row < rows; row += 4) {
    even = addProductF64(even, v128.load(slopes + row * 8), loadWidened(column + row * 4));
    odd = addProductF64(odd, v128.load(slopes + row * 8, 16), loadWidened(column + row * 4 + 8));
  }
  return sumF64(f64x2.add(even, odd));
}

function addTo(total: usize, value: f64): void {
  store<f64>(total, load<f64>(total) + value);
}

function areFourEqual<Code>(codes: usize): bool {
  if (sizeof<Code>() == 1) return load<u32>(codes) == rotl<u32>(load<u32>(codes), 8);
  return load<u64>(codes) == rotl<u64>(load<u64>(codes), 16);
}

function sumAllByCode<Code>(totals: usize, codes: usize, slopes: usize, rows: usize): void {
  for (let slope = slopes; slope < slopes + rows * 8; slope += 32, codes += 4 * sizeof<Code>()) {
    // Sorted files repeat a code for long runs, where each addition would wait for the last one's store.
    if (areFourEqual<Code>(codes)) {
      addTo(entryOf<Code>(totals, codes, 0), sumF64(f64x2.add(v128.load(slope), v128.load(slope, 16))));
    } else {
      addTo(entryOf<Code>(totals, codes, 0), load<f64>(slope));
      addTo(entryOf<Code>(totals, codes, 1), load<f64>(slope, 8));
      addTo(entryOf<Code>(totals, codes, 2), load<f64>(slope, 16));
      addTo(entryOf<Code>(totals, codes, 3), load<f64>(slope, 24));
    }
  }
}

export function sumByCode(totals: usize, codes: usize, codeBytes: i32, slopes: usize, rows: usize): void {
  if (codeBytes == 1) sumAllByCode<u8>(totals, codes, slopes, rows);
  else sumAllByCode<u16>(totals, codes, slopes, rows);
}
