import { join } from 'node:path';
import { indices } from '../numeric/arrays.js';
import { sqlText, withEngine } from '../datasets/engine.js';
import { valueAt } from '../features/table.js';
import { isMissing } from '../features/values.js';
import type { Warning } from '../base/warnings.js';
import { groupsOf } from '../training/groups.js';
import { loadFrame, type Frame } from '../training/load.js';
import type { Plan } from '../training/plan/plan.js';
import type { Parts } from '../training/split.js';
import { gatherFeatures } from '../training/tasks/preparation.js';
import { divideEvents } from '../training/tasks/recommendation.js';
import { divideRows } from '../training/tasks/supervised.js';

export interface SparkWork {
  plan: Plan;
  folder: string;
  workers: number;
  /** The rows are in one of the operator's external tables, and never reach this server. */
  isExternal: boolean;
}

/** An uploaded dataset, divided by the local engine's own code. */
export interface Uploaded {
  frame: Frame;
  parts: Parts;
  /** Of the rows that were left out. */
  warnings: Warning[];
}

function divide(plan: Plan, frame: Frame, warnings: Warning[]): Parts {
  if (plan.kind === 'recommendation') return divideEvents(plan, frame, warnings);
  if (plan.kind !== 'clustering') return divideRows(plan, frame, warnings);
  return { train: gatherFeatures(plan, frame, indices(frame.rows), warnings).rows, test: new Int32Array(0) };
}

export async function loadUploaded({ plan, folder, workers }: SparkWork): Promise<Uploaded> {
  const frame = await loadFrame(plan, workers, join(folder, 'spill'));
  const warnings: Warning[] = [];
  const { train, test, setAside } = divide(plan, frame, warnings);
  return { frame, parts: { train, test, setAside }, warnings };
}

/** Writes the usable rows as Parquet: `key`, `test` (null if set aside), `unit` (the group) and the inputs as `u0`, `u1`, …. */
export async function writeUploaded(work: SparkWork, path: string): Promise<void> {
  const { frame, parts } = await loadUploaded(work);
  const columns = work.plan.inputs.map(({ name }) => frame.unfilled(name));
  const groups = groupsOf(work.plan, frame)?.ids;
  const declared = columns.map(({ type }, index) => `u${index} ${type === 'string' ? 'VARCHAR' : 'DOUBLE'}`);
  await withEngine({ threads: work.workers, spillFolder: join(work.folder, 'spill') }, async (engine) => {
    await engine.run(
      `CREATE TABLE usable (${['key BIGINT', 'test BOOLEAN', 'unit BIGINT', ...declared].join(', ')})`,
    );
    const appender = await engine.connection.createAppender('usable');
    for (const part of [parts.train, parts.test, parts.setAside ?? []]) {
      for (const row of part) {
        appender.appendInteger(row);
        if (part === parts.setAside) appender.appendNull();
        else appender.appendBoolean(part === parts.test);
        appender.appendInteger(groups?.[row] ?? row);
        for (const column of columns) {
          const value = valueAt(column, row);
          if (isMissing(value)) appender.appendNull();
          else if (typeof value === 'string') appender.appendVarchar(value);
          else appender.appendDouble(value);
        }
        appender.endRow();
      }
    }
    appender.closeSync();
    await engine.run(`COPY usable TO ${sqlText(path)} (FORMAT parquet)`);
  });
}
