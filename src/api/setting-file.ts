import { readFileSync } from 'node:fs';
import { ModelyardError, messageOf } from '../base/errors.js';
import { decodeText } from '../base/text.js';

/** The text of a file that a setting names. */
export function readSettingFile(path: string, what: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    throw new ModelyardError(
      'INVALID_REQUEST',
      `The ${what} file ${path} cannot be read. ${messageOf(error)}`,
    );
  }
}
