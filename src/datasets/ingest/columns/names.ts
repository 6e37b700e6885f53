import { quote } from '../../../base/text.js';
import type { Warning } from '../../../base/warnings.js';

/** Trims names, and replaces blank and repeated ones. SQL ignores case, so names that differ only in it repeat. */
export function tidyNames(raw: readonly string[]): { names: string[]; warnings: Warning[] } {
  const trimmed = raw.map((name) => name.replace(/\p{Cc}+/gu, ' ').trim());
  const given = new Set(trimmed.map((name) => name.toLowerCase()));
  const taken = new Set<string>();
  const warnings: Warning[] = [];
  const names = trimmed.map((original, index) => {
    const stem = original || `column${index + 1}`;
    let name = stem;
    const clashes = () =>
      taken.has(name.toLowerCase()) || (name !== original && given.has(name.toLowerCase()));
    for (let copy = 2; clashes(); copy++) name = `${stem}_${copy}`;
    taken.add(name.toLowerCase());
    if (name !== original) {
      const fault = original ? `repeats the name ${quote(original)}` : 'has no name';
      warnings.push({
        code: 'COLUMN_RENAMED',
        column: name,
        message: `Column ${index + 1} ${fault}, so it is called ${quote(name)}.`,
      });
    }
    return name;
  });
  return { names, warnings };
}
