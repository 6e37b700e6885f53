import type { ModelyardClient, TrainSpec } from '../../src/client/index.js';

/** The running server that a row of the benchmark uses. */
export interface Stage {
  client: ModelyardClient;
  url: string;
  pid: number;
  effort: TrainSpec['effort'];
}
