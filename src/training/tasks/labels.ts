import { foldSpelling } from '../../base/spelling.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { countCodes, replaceLabels, type Column } from '../../features/table.js';
import { indices } from '../../numeric/arrays.js';

const MOST_SHOWN = 5;

/** The target with each label in its commonest spelling, where some differ only in case, Unicode form or leading zeros. */
export function mergeLabels(target: Column, warnings: Warning[]): Column {
  if (target.type !== 'string') return target;
  const { dictionary, codes, name } = target;
  const keys = dictionary.map(foldSpelling);
  if (new Set(keys).size === keys.length) return target;
  const counts = countCodes(target, indices(codes.length));
  const commonest = new Map<string, number>();
  keys.forEach((key, code) => {
    if (counts[code] > (counts[commonest.get(key) ?? -1] ?? -1)) commonest.set(key, code);
  });
  const labels = keys.map((key) => dictionary[commonest.get(key) as number]);
  const changes = dictionary.flatMap((label, code) =>
    label === labels[code] ? [] : `${quote(label)} as ${quote(labels[code])}`,
  );
  const shown = `${changes.slice(0, MOST_SHOWN).join(', ')}${changes.length > MOST_SHOWN ? ' and more' : ''}`;
  const message = `Some values of the target ${quote(name)} differ only in spelling, so they count as one class: ${shown}. To keep them apart, set the target to "categorical" in treatAs.`;
  warnings.push({ code: 'LABELS_MERGED', column: name, message });
  return replaceLabels(target, target, labels);
}
