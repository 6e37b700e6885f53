import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeArtifact } from '../../src/models/artifact.js';
import { stageFile } from '../../src/registry/files.js';
import { newFolder } from './lab.js';

/** Adds what `fit` gave to a registry, without a job. Another `decision` makes it a file of its own. */
export async function storeVersion(
  { files, models },
  model,
  { bytes, data, inputs, labels, model: { task } },
  decision?,
) {
  const path = join(newFolder(), 'artifact');
  writeFileSync(
    path,
    decision ? encodeArtifact({ ...data, decision: { ...data.decision, ...decision } }) : bytes,
  );
  const staged = await stageFile(path);
  files.commit([staged], () =>
    models.addVersion({ model, task, inputs, labels, spec: {}, sha256: staged.sha256 }, []),
  );
}
