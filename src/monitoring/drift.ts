import { sum } from '../numeric/arrays.js';
import type { ColumnDrift, ColumnReference } from '../contract/monitoring.js';
import type { Pipeline } from '../features/pipeline.js';
import { decodeArtifact } from '../models/artifact.js';
import { binLabels, binnerOf } from '../models/distribution.js';
import { Notices } from '../models/model.js';
import { columnFinder } from '../base/names.js';
import { readArtifactFile, type ArtifactFile } from '../registry/artifact-file.js';
import { LogReader } from '../prediction-log/reading.js';
import type { UseModel } from '../serving/model-cache.js';
import { unlessRefused } from '../serving/shadow-scoring.js';
import type { Span } from '../prediction-log/window.js';
import { isCalendarPart } from './calendar.js';
import { judgeColumn } from './stability.js';

const MOST_ROWS = 10_000;

export interface DriftTask {
  path: string;
  model: string;
  span: Span;
  /** Whose traffic to read. */
  versions: number[];
  file: ArtifactFile;
  references: ColumnReference[];
  /** What made the training dataset, if it is derived. */
  sql?: string;
}

export type MeasuredDrift = Omit<ColumnDrift, 'muted'>;

function levelsOf({ features }: Pipeline, column: string): string[] {
  const feature = features.find((one) => one.source === column && one.kind === 'categorical');
  return feature?.kind === 'categorical' ? [...feature.levels, ...feature.rare] : [];
}

export async function measureDrift(task: DriftTask, useModel: UseModel): Promise<MeasuredDrift[]> {
  const { file, references } = task;
  const rows = LogReader.read(task, (log) => log.instances(task.versions, task.span, MOST_ROWS));
  const data = rows.length > 0 ? decodeArtifact(await readArtifactFile(file)) : undefined;
  if (!data || data.task === 'recommendation') return [];

  const { inputs } = data.pipeline;
  const columns = references.flatMap((reference) => {
    const input = inputs.find(({ name }) => name === reference.column);
    if (!input) return [];
    const binOf = binnerOf(reference, input, levelsOf(data.pipeline, input.name));
    return { reference, binOf, live: reference.counts.map(() => 0), unseen: 0 };
  });
  const find = columnFinder(columns.map(({ reference }) => reference.column));
  await useModel(file, (model) => {
    const predict = model.predictor?.({});
    for (const row of rows) {
      const values: unknown[] = [];
      for (const [name, value] of Object.entries(row)) {
        const index = find(name);
        if (index >= 0 && (values[index] === undefined || name === columns[index].reference.column))
          values[index] = value;
      }
      // Only the model knows every category that training saw.
      const notices = new Notices();
      unlessRefused(() => predict?.(row, 0, notices));
      columns.forEach((column, index) => {
        column.live[column.binOf(values[index])]++;
        column.unseen += Math.min(1, notices.count('UNSEEN_CATEGORY', column.reference.column));
      });
    }
  });
  return columns.map(({ reference, live, unseen }) => {
    const trained = sum(reference.counts) || 1;
    const bins = binLabels(reference).map((label, bin) => ({
      label,
      training: reference.counts[bin] / trained,
      live: live[bin] / rows.length,
    }));
    const missing = bins[bins.length - 1];
    const calendar = isCalendarPart(reference, task.sql);
    return {
      column: reference.column,
      ...judgeColumn(reference, live, calendar),
      calendar,
      rows: rows.length,
      missingRate: missing.live,
      trainingMissingRate: missing.training,
      unseenRate: unseen / rows.length,
      bins: bins.filter(({ training, live }) => training + live > 0),
    };
  });
}
