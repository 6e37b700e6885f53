import { createHash } from 'node:crypto';
import { encodeArtifact } from '../../models/artifact.js';
import { invalidArtifact } from '../../models/export-file.js';
import { quote } from '../../base/text.js';
import type { Imported, Reader } from '../reader.js';
import { unpackModel } from './archive.js';
import { asText } from './cells.js';
import { flatten } from './flatten.js';
import { Frame } from './frame.js';
import { parseHints, type Hints } from './hints.js';
import { ALS_MODEL } from './models/index.js';
import { convertRecommender } from './recommender.js';
import { withSaved, type Stage } from './saved.js';
import { FEATURE_STAGES } from './stages.js';
import { convertTabular } from './tabular.js';

function versionOf({ metadata }: Stage): string {
  const saved = asText(metadata.sparkVersion, 'sparkVersion');
  const [version, major] = /^(\d{1,3})(?:\.\d{1,4}){1,2}/.exec(saved) ?? [];
  if (version && Number(major) >= 3) return version;
  throw invalidArtifact(
    `it was saved by Spark ${quote(saved)}`,
    'Load it in Spark 3.5 or 4, and save it again.',
  );
}

async function convert(root: Stage, hints: Hints, name: string): Promise<Imported> {
  const version = versionOf(root);
  const stages = await flatten(root);
  const frame = new Frame(hints);
  for (const stage of stages.before) await FEATURE_STAGES.get(stage.kind)?.(stage, frame);
  const { data, inputs, columns, warnings } =
    stages.model.kind === ALS_MODEL
      ? await convertRecommender(stages.model, frame)
      : await convertTabular(stages, frame);
  frame.checkHints();

  const { task, algorithm } = data;
  const artifact = encodeArtifact(data);
  const gains =
    task === 'recommendation'
      ? 'figures, and the items that each user has seen'
      : 'figures, and a reference for drift';
  const message = `Spark saves no test rows or metrics. Import it with a dataset to get ${gains}.`;
  return {
    artifact,
    record: {
      task,
      algorithm,
      spec: { model: name, dataset: '', algorithm, ...columns },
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
      importedFrom: `Spark ${version} ${root.kind}`,
    },
  };
}

export const sparkModel: Reader = {
  description: 'a zipped Spark model',
  magic: 'PK',
  async read({ path, folder, model, options, limits }) {
    const hints = parseHints(options);
    const { files, root } = await unpackModel(path, folder, limits);
    return withSaved(files, root, (stage) => convert(stage, hints, model));
  },
};
