import type { ModelInput } from '../contract/models.js';
import { mix32 } from '../numeric/random.js';
import type { ArtifactFile } from '../registry/artifact-file.js';

/** A version that may answer. */
export interface Arm extends ArtifactFile {
  inputs: ModelInput[];
  labels?: string[];
}

/** What a ref stands for, as plain data for any thread. */
export interface Routing {
  model: string;
  /** Null for a ref that names a version. */
  alias: string | null;
  live: Arm;
  canary?: Arm & { percent: number };
  shadow?: Arm;
}

/** From 0 up to 100. It leaves the versions out, so that a wider canary only gains callers. */
function placeOf({ model, alias }: Routing, key: string | number): number {
  const text = `${model}@${alias}:${key}`;
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = mix32(hash + text.charCodeAt(index));
  return (100 * hash) / 2 ** 32;
}

export function chooseArm(routing: Routing, key?: string | number): Arm {
  const { live, canary } = routing;
  if (!canary) return live;
  return (key === undefined ? 100 * Math.random() : placeOf(routing, key)) < canary.percent ? canary : live;
}
