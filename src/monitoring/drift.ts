import { sum } from '../numeric/arrays.js';
import type { ColumnDrift, ColumnReference } from '../contract/monitoring.js';
import { decodeArtifact } from '../models/artifact.js';
import { binLabels, binnerOf } from '../models/distribution.js';
import { Notices } from '../models/model.js';
import { columnFinder } from '../base/names.js';
import { readArtifactFile, type ArtifactFile } from '../registry/artifact-file.js';
import { LogReader } from '../prediction-log/reading.js';
import type { UseModel } from '../serving/model-cache.js';
import { unlessRefused } from '../serving/shadow-scoring.js';
import type { Span } from '../prediction-log/window.js';

const MOST_ROWS = 10_000;
const LEAST_ROWS = 30;
/** The usual mark of a large shift. */
const LARGE_PSI = 0.2;
/** The normal quantile for one in 100,000, since a model has many columns and is checked many times. */
const Z_RARE = 4.265;

export interface DriftTask {
  path: string;
  model: string;
  span: Span;
  /** Whose traffic to read. */
  versions: number[];
  file: ArtifactFile;
  references: ColumnReference[];
}

/** Whether chance explains the gap: G = 2·Σ count · ln(count / expected) against χ², by Wilson and Hilferty's quantile. */
function couldBeChance(sides: number[][]): boolean {
  const sizes = sides.map(sum);
  const totals = sides[0].map((count, bin) => count + sides[1][bin]);
  const terms = sides.flatMap((counts, side) =>
    counts.map((count, bin) => count && count * Math.log((count * sum(sizes)) / (totals[bin] * sizes[side]))),
  );
  const freedom = Math.max(1, totals.filter(Boolean).length - 1);
  return 2 * sum(terms) <= freedom * (1 - 2 / (9 * freedom) + Z_RARE * Math.sqrt(2 / (9 * freedom))) ** 3;
}

/** PSI = Σ (live − training) · ln(live / training), over the bins' shares. A bin that one side lacks gets half a row there. */
export function stability(training: number[], live: number[]): { psi: number; drifted: boolean } {
  const [trained, served] = [sum(training), sum(live)];
  const terms = training.map((count, bin) => {
    const [expected, found] = [count / trained || 0, live[bin] / served];
    if (expected === found) return 0;
    // Half a row must not be more than the other side's share, or an empty bin would look full.
    const ratio = (found || Math.min(0.5 / served, expected)) / (expected || Math.min(0.5 / trained, found));
    return (found - expected) * Math.log(ratio);
  });
  const psi = sum(terms);
  return { psi, drifted: served >= LEAST_ROWS && psi >= LARGE_PSI && !couldBeChance([training, live]) };
}

export async function measureDrift(task: DriftTask, useModel: UseModel): Promise<ColumnDrift[]> {
  const { file, references } = task;
  const rows = LogReader.read(task, (log) => log.instances(task.versions, task.span, MOST_ROWS));
  const data = rows.length > 0 ? decodeArtifact(await readArtifactFile(file)) : undefined;
  if (!data || data.task === 'recommendation') return [];

  const { inputs } = data.pipeline;
  const columns = references.flatMap((reference) => {
    const input = inputs.find(({ name }) => name === reference.column);
    return input
      ? { reference, binOf: binnerOf(reference, input), live: reference.counts.map(() => 0), unseen: 0 }
      : [];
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
    return {
      column: reference.column,
      ...stability(reference.counts, live),
      rows: rows.length,
      missingRate: missing.live,
      trainingMissingRate: missing.training,
      unseenRate: unseen / rows.length,
      bins: bins.filter(({ training, live }) => training + live > 0),
    };
  });
}
