import { ModelyardError } from '../base/errors.js';
import type { LabelledTable } from './contract.js';

/** The table's `monotone`. Three or more classes have no one output that could rise or fall. */
export function directionsOf({ monotone, classes }: LabelledTable): Int8Array | undefined {
  if (!monotone || classes <= 2) return monotone;
  const message = `monotone is for regression or two classes, and the target has ${classes}. Leave it out.`;
  throw new ModelyardError('INVALID_SPEC', message, { field: 'monotone' });
}
