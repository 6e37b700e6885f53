import { createHash } from 'node:crypto';
import { appendFileSync } from 'node:fs';
import type { Row } from '../contract/common.js';
import type { Target } from '../contract/models.js';
import { readQuantity } from '../models/outcome.js';
import { newLabelOf, readOutcome } from '../releases/evidence/outcomes.js';
import { LogReader, type LoggedOutcome } from '../prediction-log/reading.js';
import type { Span } from '../prediction-log/window.js';

export interface LabelledTask {
  path: string;
  model: string;
  span: Span;
  targets: Target[];
  /** The spec's names: the target; or the user, item and rating. */
  columns: { outcome: string; user: string; item: string };
  output: string;
}

/** A label is written as the model has it, so that "yes" and "Yes" stay one class, and a number in the plain way. */
function valueOf(target: Target, outcome: unknown): string | number | undefined {
  if (target.splits || !target.labels) return readQuantity(outcome, target.notation);
  const truth = readOutcome(target, outcome);
  return truth === undefined ? newLabelOf(target, outcome) : target.labels[truth];
}

function rowOf(
  { call, instance, actual, entity }: LoggedOutcome,
  target: Target,
  { columns }: LabelledTask,
): Row | undefined {
  const [sent, outcome] = [JSON.parse(instance) as Row, JSON.parse(actual) as unknown];
  if (call === 'recommend')
    return outcome === null || sent.user === undefined
      ? undefined
      : { [columns.user]: sent.user, [columns.item]: outcome };
  const value = valueOf(target, outcome);
  if (value === undefined) return undefined;
  const rest = Object.entries(sent).filter(([name]) => name.toLowerCase() !== columns.outcome.toLowerCase());
  return Object.fromEntries([
    ...(entity === null ? [] : [['entityId', entity] as const]),
    ...rest,
    [columns.outcome, value],
  ]);
}

/** Writes each instance that has an outcome as a line of JSON, and gives their number. */
export function writeLabelled(task: LabelledTask): number {
  // One entity's outcome is joined to each version that scored it, and is still one example.
  const written = new Set<string>();
  let [rows, pending] = [0, ''];
  LogReader.read(task, (log) => {
    for (const target of task.targets) {
      for (const outcome of log.allOutcomes(target.version, task.span)) {
        const row = rowOf(outcome, target, task);
        if (!row) continue;
        const line = JSON.stringify(row);
        const digest =
          outcome.entity !== null &&
          task.targets.length > 1 &&
          createHash('sha1').update(line).digest('binary');
        if (digest && written.size === written.add(digest).size) continue;
        rows++;
        if ((pending += `${line}\n`).length < 1 << 20) continue;
        appendFileSync(task.output, pending);
        pending = '';
      }
    }
  });
  appendFileSync(task.output, pending);
  return rows;
}
