import { createHash } from 'node:crypto';
import type { ModelInput } from '../contract/models.js';
import type { TrainSpec } from '../contract/spec.js';
import { encodeArtifact } from '../models/artifact.js';
import type { ModelData } from '../models/model-data.js';
import type { Warning } from '../base/warnings.js';
import type { Imported } from './contract.js';

/** Another program's model, in our terms. */
export interface Converted {
  data: ModelData;
  inputs: ModelInput[];
  columns: Pick<TrainSpec, 'target' | 'features' | 'user' | 'item' | 'rating'>;
  warnings: Warning[];
}

export interface Origin {
  /** The program that saved the file, such as "Spark". */
  program: string;
  /** Its version and the kind of model, such as "3.5.1 PipelineModel". */
  detail: string;
}

/** The artifact and the record of a version of `model` that has not been evaluated yet. */
export function toVersion(
  { data, inputs, columns, warnings }: Converted,
  model: string,
  { program, detail }: Origin,
): Imported {
  const { task, algorithm } = data;
  const artifact = encodeArtifact(data);
  const gains =
    task === 'recommendation'
      ? 'figures, and the items that each user has seen'
      : 'figures, and a reference for drift';
  const message = `${program} saves no test rows or metrics. Import it with a dataset to get ${gains}.`;
  return {
    artifact,
    record: {
      task,
      algorithm,
      spec: { model, dataset: '', algorithm, ...columns },
      inputs,
      ...(data.task === 'classification' && {
        labels: data.labels,
        positive: data.decision && data.labels[data.decision.positive],
        threshold: data.decision?.threshold,
      }),
      rows: { train: 0, test: 0, dropped: 0 },
      metrics: null,
      baseline: null,
      warnings: [{ code: 'NOT_EVALUATED', message }, ...warnings],
      importance: [],
      trials: [],
      sha256: createHash('sha256').update(artifact).digest('hex'),
      importedFrom: `${program} ${detail}`,
    },
  };
}
