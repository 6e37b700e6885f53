import { addProductF64, loadWidened, sumF64 } from './lanes';

function lookUpPair(table: usize, codes: usize): v128 {
  const first = v128.load64_zero(table + <usize>load<u16>(codes) * 8);
  return v128.load64_lane(table + <usize>load<u16>(codes, 2) * 8, first, 1);
}

export function addLookedUp(margins: usize, codes: usize, table: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row += 4) {
    const margin = margins + row * 8;
    const code = codes + row * 2;
    v128.store(margin, f64x2.add(v128.load(margin), lookUpPair(table, code)));
    v128.store(margin, f64x2.add(v128.load(margin, 16), lookUpPair(table, code + 4)), 16);
  }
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

export function sumByCode(totals: usize, codes: usize, slopes: usize, rows: usize): void {
  for (let row: usize = 0; row < rows; row += 4) {
    const slope = slopes + row * 8;
    const code = codes + row * 2;
    const fourCodes = load<u64>(code);
    // Sorted files repeat a code for long runs, where each addition would wait for the last one's store.
    if (fourCodes == rotl<u64>(fourCodes, 16)) {
      addTo(totals + <usize>load<u16>(code) * 8, sumF64(f64x2.add(v128.load(slope), v128.load(slope, 16))));
    } else {
      addTo(totals + <usize>load<u16>(code) * 8, load<f64>(slope));
      addTo(totals + <usize>load<u16>(code, 2) * 8, load<f64>(slope, 8));
      addTo(totals + <usize>load<u16>(code, 4) * 8, load<f64>(slope, 16));
      addTo(totals + <usize>load<u16>(code, 6) * 8, load<f64>(slope, 24));
    }
  }
}
