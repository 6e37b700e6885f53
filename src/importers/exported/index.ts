import { readFile } from 'node:fs/promises';
import { ModelyardError } from '../../base/errors.js';
import { decodeExport, EXPORT_MAGIC, invalidArtifact } from '../../models/export-file.js';
import { checkName, refOf } from '../../base/names.js';
import type { Importer } from '../contract.js';

export const exportedVersion: Importer = {
  description: 'a version exported by Modelyard',
  whatToSend: 'the file that GET /v1/models/{name}/versions/{n}/artifact gives',
  recognises: (head) => head.toString('latin1').startsWith(EXPORT_MAGIC),
  async read({ path, options }) {
    if (options.columns !== undefined || options.types !== undefined)
      throw invalidArtifact('the options columns and types are only for a Spark model', 'Leave them out.');
    const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ERR_FS_FILE_TOO_LARGE') throw error;
      throw new ModelyardError(
        'TOO_LARGE',
        'A model of 2 GiB or more cannot be loaded. Train a smaller one.',
      );
    });
    const { record, reference, artifact } = decodeExport(bytes);
    // These mean something only on the server that the file came from.
    const {
      model,
      version,
      dataset: _dataset,
      job: _job,
      promotion: _promotion,
      createdAt: _at,
      ...kept
    } = record;
    const importedFrom = refOf({ name: checkName(model, 'model'), version });
    return { record: { ...kept, importedFrom }, reference, artifact };
  },
};
