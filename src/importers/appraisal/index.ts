import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DatasetRef } from '../../contract/datasets.js';
import type { ModelVersion } from '../../contract/models.js';
import { withEngine } from '../../datasets/engine.js';
import { openModelInputs } from '../../datasets/model-inputs.js';
import type { StoredTable } from '../../datasets/stored-table.js';
import { parseNumber, type Field } from '../../features/values.js';
import { decodeArtifact, encodeArtifact } from '../../models/artifact.js';
import type { ModelData } from '../../models/model-data.js';
import { columnFinder, refOf, requireColumn } from '../../base/names.js';
import { stageFile } from '../../registry/files.js';
import type { Warning } from '../../base/warnings.js';
import { valueTypeOf } from '../../training/plan/plan.js';
import type { Inspected } from '../inspect.js';
import type { Appraisal, Evidence } from './evidence.js';
import { appraiseRecommender } from './recommender.js';
import { appraiseTabular } from './tabular.js';

export interface GivenDataset {
  dataset: DatasetRef;
  table: StoredTable;
  /** The column of outcomes or ratings, where it is not named as it was in training. */
  target?: string;
}

/** What an earlier evaluation said, which this one replaces. */
const OUTDATED: Warning['code'][] = ['NOT_EVALUATED', 'NO_BETTER_THAN_BASELINE'];

async function withAppraisal(
  imported: Inspected,
  found: Appraisal,
  { dataset, table }: GivenDataset,
): Promise<Inspected> {
  const { metrics, baseline, model, reference } = found;
  const caution: Warning = {
    code: 'TEST_ROWS_UNVERIFIED',
    message: `It was evaluated on ${refOf(dataset)}. If it was trained on any of those rows, the figures flatter it.`,
  };
  const kept = imported.record.warnings.filter(({ code }) => !OUTDATED.includes(code));
  const rows: ModelVersion['rows'] = {
    train: imported.record.rows.train,
    test: metrics.rows,
    dropped: table.rows - found.usedRows,
  };
  const warnings = [...found.warnings, ...(imported.record.task === 'clustering' ? [] : [caution]), ...kept];
  if (model) await writeFile(imported.artifact.path, encodeArtifact(model));
  const artifact = model ? await stageFile(imported.artifact.path) : imported.artifact;
  return {
    record: {
      ...imported.record,
      sha256: artifact.sha256,
      metrics,
      baseline,
      rows,
      warnings,
      testFingerprint: undefined,
    },
    reference,
    artifact,
  };
}

/** How the model reads each column. Outcomes match labels by value, unless two labels have the same, as 3.1 and 3.10 do. */
function fieldsOf(data: ModelData, target?: string): Field[] {
  if (data.task === 'recommendation') return [data.users, data.items];
  const labels = data.task === 'classification' ? data.labels : [];
  const areDistinct = new Set(labels.map((label) => parseNumber(label) ?? label)).size === labels.length;
  const { inputs } = data.pipeline;
  return areDistinct || target === undefined ? inputs : [...inputs, { name: target, type: 'string' }];
}

/** Evaluates an import on a dataset, and takes from that what its file could not hold. */
export function appraise(imported: Inspected, given: GivenDataset, folder: string): Promise<Inspected> {
  const { table } = given;
  return withEngine({ spillFolder: join(folder, 'spill') }, async (engine) => {
    const data = decodeArtifact(await readFile(imported.artifact.path));
    const { spec } = imported.record;
    const find = columnFinder(table.columns.map(({ name }) => name));
    const bindings = fieldsOf(data, given.target ?? spec.target)
      .filter(({ name }) => find(name) >= 0)
      .map((field) => ({ column: table.columns[find(field.name)].name, field }));
    const inputs = await openModelInputs(engine, table, bindings);
    const evidence: Evidence = {
      rows: table.rows,
      has: (name) => table.columns.some((column) => column.name.toLowerCase() === name.toLowerCase()),
      async read(name, field) {
        const column = requireColumn(table.columns, name, field);
        const [values] = await inputs.read([
          { column: column.name, field: { name, type: valueTypeOf(column) } },
        ]);
        return values;
      },
    };
    const found =
      data.task === 'recommendation'
        ? await appraiseRecommender(data, { ...spec, rating: given.target ?? spec.rating }, evidence)
        : await appraiseTabular(data, { ...spec, target: given.target ?? spec.target }, evidence);
    return withAppraisal(imported, { ...found, warnings: [...found.warnings, ...inputs.warnings] }, given);
  });
}
