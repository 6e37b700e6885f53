import { columnFinder } from '../base/names.js';
import { quote, quoteList } from '../base/text.js';
import type { Warning, WarningCode } from '../base/warnings.js';
import type { ModelVersion } from '../contract/models.js';

// Callers are written against the live version: they send what it reads, and act on the labels that it gives.

type Signature = Pick<ModelVersion, 'inputs' | 'labels' | 'positive' | 'spec'>;

/** They compare two versions of one model, so they mean nothing where a version is imported. */
export const CHANGE_CODES: readonly WarningCode[] = [
  'NEW_INPUTS',
  'INPUT_TYPE_CHANGED',
  'CLASSES_CHANGED',
  'POSITIVE_CHANGED',
];

function inputChanges(subject: string, { inputs }: Signature, live: ModelVersion): Warning[] {
  const find = columnFinder(live.inputs.map(({ name }) => name));
  return inputs.flatMap(({ name: column, type }): Warning | [] => {
    const place = find(column);
    if (place < 0) {
      const message = `${subject} reads ${quote(column)}, which version ${live.version} does not. Callers that do not send it get it imputed.`;
      return { code: 'NEW_INPUTS', column, message };
    }
    const before = live.inputs[place].type;
    if (before === type) return [];
    const message = `${subject} reads ${quote(column)} as a ${type}, and version ${live.version} as a ${before}. Check that what callers send still means the same.`;
    return { code: 'INPUT_TYPE_CHANGED', column, message };
  });
}

function describeClasses({ labels = [], spec }: Signature, other: Signature): string | undefined {
  const splits = spec.buckets?.splits;
  if (splits && String(splits) !== String(other.spec.buckets?.splits))
    return `buckets cut at ${quoteList(splits)}`;
  const own = labels.filter((label) => !other.labels?.includes(label));
  return own.length > 0 ? quoteList(own) : undefined;
}

function classChanges(subject: string, candidate: Signature, live: ModelVersion): Warning[] {
  const [added, dropped] = [describeClasses(candidate, live), describeClasses(live, candidate)];
  if (!added && !dropped) return [];
  const changes = [added && `adds ${added}`, dropped && `drops ${dropped}`].filter(Boolean).join(' and ');
  const message = `${subject} has other classes than version ${live.version}: it ${changes}. Check the callers that act on a label.`;
  return [{ code: 'CLASSES_CHANGED', message }];
}

function positiveChanges(subject: string, { positive }: Signature, live: ModelVersion): Warning[] {
  if (positive === undefined || live.positive === undefined || positive === live.positive) return [];
  const message = `${subject} has the positive class ${quote(positive)}, and version ${live.version} has ${quote(live.positive)}. A threshold, precision and recall now refer to ${quote(positive)}. If that is not intended, set positive and train again.`;
  return [{ code: 'POSITIVE_CHANGED', message }];
}

/** What the callers of `live` would find changed in the candidate, which the messages call `subject`. */
export function findChanges(subject: string, candidate: Signature, live: ModelVersion): Warning[] {
  if (live.task === 'recommendation') return [];
  return [inputChanges, classChanges, positiveChanges].flatMap((find) => find(subject, candidate, live));
}
