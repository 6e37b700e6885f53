import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { packageFile } from '../runtime/package-files.js';
import { plainBinning, simdBinning, type BinningKernels } from './binning.js';
import { plainBoosting, simdBoosting, type BoostingKernels } from './boosting.js';
import { plainCounts, simdCounts, type CountKernels } from './counts.js';
import { plainDistances, simdDistances, type DistanceKernels } from './distances.js';
import { plainFactors, simdFactors, type FactorKernels } from './factors.js';
import { plainHistograms, simdHistograms, type HistogramKernels } from './histograms.js';
import { plainHashing, simdHashing, type HashingKernels } from './hashing.js';
import { plainKMeans, simdKMeans, type KMeansKernels } from './kmeans.js';
import { plainLinear, simdLinear, type LinearKernels } from './linear.js';
import { plainTiles, simdTiles, type TileKernels } from './tiles.js';
import { plainLosses, simdLosses, type LossKernels } from './losses.js';
import { plainNetwork, simdNetwork, type NetworkKernels } from './network.js';
import { plainTrees, simdTrees, type TreeKernels } from './trees.js';
import { plainRanking, simdRanking, type RankingKernels } from './ranking.js';
import { plainScoring, simdScoring, type ScoringKernels } from './scoring.js';
import type { RawKernels } from './raw.js';
import { plainSplits, simdSplits, type SplitKernels } from './splits.js';

export type Kernels = LinearKernels &
  TileKernels &
  LossKernels &
  KMeansKernels &
  CountKernels &
  DistanceKernels &
  FactorKernels &
  HashingKernels &
  RankingKernels &
  ScoringKernels &
  TreeKernels &
  BoostingKernels &
  BinningKernels &
  HistogramKernels &
  SplitKernels &
  NetworkKernels;

/** What each kernel computes, in plain loops. Tests and benchmarks hold the SIMD kernels to these. */
export const plainKernels: Kernels = {
  ...plainLinear,
  ...plainTiles,
  ...plainLosses,
  ...plainKMeans,
  ...plainCounts,
  ...plainDistances,
  ...plainFactors,
  ...plainHashing,
  ...plainRanking,
  ...plainScoring,
  ...plainTrees,
  ...plainBoosting,
  ...plainBinning,
  ...plainHistograms,
  ...plainSplits,
  ...plainNetwork,
};

let compiled: WebAssembly.Module | undefined;

function compile(): WebAssembly.Module {
  // Optimise from the first call: V8's baseline code would run a short fit's first rounds at half speed.
  setFlagsFromString('--no-liftoff');
  return new WebAssembly.Module(readFileSync(packageFile('dist/kernels/kernels.wasm')));
}

/** The SIMD kernels. Every array given to them must lie in `memory`. */
export function loadKernels(memory: WebAssembly.Memory): Kernels {
  const raw = new WebAssembly.Instance((compiled ??= compile()), { env: { memory } }).exports as RawKernels;
  return {
    ...simdLinear(raw),
    ...simdTiles(raw),
    ...simdLosses(raw),
    ...simdKMeans(raw),
    ...simdCounts(raw),
    ...simdDistances(raw),
    ...simdFactors(raw),
    ...simdHashing(raw),
    ...simdRanking(raw),
    ...simdScoring(raw),
    ...simdTrees(raw),
    ...simdBoosting(raw),
    ...simdBinning(raw),
    ...simdHistograms(raw),
    ...simdSplits(raw),
    ...simdNetwork(raw),
  };
}
