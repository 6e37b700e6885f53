import type { ModelyardError } from '../../base/errors.js';
import { invalidArtifact } from '../../models/export-file.js';

export const SAVE_AGAIN = 'Save the model with model.write().save(path), and zip that whole folder.';

export const malformed = (fault: string): ModelyardError => invalidArtifact(fault, SAVE_AGAIN);

export function ensure(holds: boolean, fault: string): asserts holds {
  if (!holds) throw malformed(fault);
}
