import { workerData } from 'piscina';
import '../algorithms/index.js';
import { findStep } from '../algorithms/shards.js';
import { loadKernels } from '../kernels/index.js';
import '../batch/steps.js';
import '../training/auto/fitting.js';
import '../training/auto-lists/shortlists.js';
import '../training/evaluation/cluster-tally.js';
import '../training/places/figures.js';
import '../training/evaluation/steps.js';
import '../training/insight/importance.js';
import '../training/smote.js';
import { claimShards, claimSlowShards, type Round, type ShardResults } from '../training/pool.js';

const { memory } = workerData as { memory: WebAssembly.Memory };
const kernels = loadKernels(memory);

export default function runRound(round?: Round): ShardResults | Promise<ShardResults> {
  if (!round) return [];
  // Growing by nothing makes this thread see that another has grown the memory.
  if (memory.buffer.byteLength < round.memoryBytes) memory.grow(0);
  return (round.isSlow ? claimSlowShards : claimShards)(findStep(round.step), round, kernels);
}
