import { workerData } from 'piscina';
import '../algorithms/index.js';
import { findStep } from '../algorithms/shards.js';
import { loadKernels } from '../kernels/index.js';
import './batch/steps.js';
import './evaluation/cluster-tally.js';
import './evaluation/steps.js';
import './insight/importance.js';
import './smote.js';
import { claimShards, type Round, type ShardResults } from './pool.js';

const { memory } = workerData as { memory: WebAssembly.Memory };
const kernels = loadKernels(memory);

export default function runRound(round?: Round): ShardResults {
  if (!round) return [];
  // Growing by nothing makes this thread see that another has grown the memory.
  if (memory.buffer.byteLength < round.memoryBytes) memory.grow(0);
  return claimShards(findStep(round.step), round, kernels);
}
