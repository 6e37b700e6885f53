import { invalidArtifact } from '../../models/export-file.js';
import { quote } from '../../base/text.js';
import type { Imported, Importer } from '../contract.js';
import { toVersion } from '../record.js';
import { unpackModel } from './archive.js';
import { asText } from './cells.js';
import { flatten } from './flatten.js';
import { ColumnTracker } from './tracks.js';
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
  const tracker = new ColumnTracker(hints);
  for (const stage of stages.before) await FEATURE_STAGES.get(stage.kind)?.(stage, tracker);
  const converted =
    stages.model.kind === ALS_MODEL
      ? await convertRecommender(stages.model, tracker)
      : await convertTabular(stages, tracker);
  tracker.checkHints();
  return toVersion(converted, name, { program: 'Spark', detail: `${version} ${root.kind}` });
}

export const sparkModel: Importer = {
  description: 'a zipped Spark model',
  whatToSend: 'a zip of the folder that Spark saved',
  recognises: (head) => head.toString('latin1').startsWith('PK'),
  async read({ path, folder, model, options, limits }) {
    const hints = parseHints(options);
    const { files, root } = await unpackModel(path, folder, limits);
    return withSaved(files, root, (stage) => convert(stage, hints, model));
  },
};
