import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { indices } from '../numeric/arrays.js';
import type { ModelInput } from '../contract/models.js';
import { withEngine } from '../datasets/engine.js';
import { buildColumn } from '../features/table.js';
import type { ModelData } from '../models/model-data.js';
import { plural } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import {
  duplicateWarnings,
  findDuplicates,
  fingerprintPositions,
  fingerprintRows,
} from '../training/insight/overlap.js';
import { setAsideWarning } from '../training/group-split.js';
import { Frame } from '../training/load.js';
import type { Plan } from '../training/plan/plan.js';
import { judgeChallenge } from '../training/promotion/challenge.js';
import type { Incumbent } from '../training/promotion/incumbent.js';
import { describeInputs } from '../training/tasks/preparation.js';
import { reviewRanges } from '../training/tasks/ranges.js';
import { withColumns } from '../training/treatments/report.js';
import type { ColumnProfile } from '../contract/datasets.js';
import { readValue } from '../features/values.js';
import { beginTraces } from '../training/tasks/traces.js';
import { droppedWarning } from '../training/tasks/trained.js';
import { stageModel, type TrainingResult } from '../training/train.js';
import type { Assembled, ClusteringFindings, Findings, SupervisedFindings } from './findings.js';
import { assembleRecommender } from './recommender-version.js';
import { assembleClustering, assembleSupervised } from './tabular-version.js';
import { loadUploaded, type SparkWork } from './uploaded.js';

export interface SparkOutput extends SparkWork {
  /** It holds `model/`, `result.json` and the model's other tables. */
  modelFolder: string;
  incumbent?: Incumbent;
}

type Completed = Omit<TrainingResult, 'timings' | 'artifact'> & Pick<Assembled, 'model'>;

function assemble(plan: Plan, folder: string, findings: Findings): Promise<Assembled> {
  if (plan.kind === 'recommendation') return assembleRecommender(plan, folder, findings);
  return plan.kind === 'clustering'
    ? assembleClustering(plan, folder, findings as ClusteringFindings)
    : assembleSupervised(plan, folder, findings as SupervisedFindings);
}

function inputsOf(model: ModelData, frame: Frame, rows: Int32Array): ModelInput[] {
  if (model.task !== 'recommendation') return describeInputs(model.pipeline, frame, rows);
  return [model.users, model.items].map(({ name, ids }) => ({ name, type: 'string', example: ids[0] }));
}

const countRows = ({ train, test }: Findings['rows'], total: number) => ({
  train,
  test,
  dropped: total - train - test,
});

async function completeUploaded(
  output: SparkOutput,
  version: Assembled,
  { rows }: Findings,
): Promise<Completed> {
  const { plan, incumbent, workers, folder } = output;
  const { frame, parts, warnings } = await loadUploaded(output);
  const report = {
    ...version.report,
    inputs: inputsOf(version.model, frame, parts.train),
    rows: countRows(rows, frame.rows),
    testFingerprint:
      plan.kind === 'clustering'
        ? fingerprintPositions(plan.spec.dataset, parts.train)
        : fingerprintRows(frame, parts.test),
    warnings: [
      ...version.report.warnings,
      ...findDuplicates(frame, parts, plan.mostDuplicates),
      ...plan.warnings,
      ...warnings,
    ],
  };
  const trained = await reviewRanges({ ...version, report, parts }, frame, plan.columnNames);
  const traces = await beginTraces(trained, frame, plan.spec.seed)();
  const finding =
    incumbent && plan.kind !== 'clustering'
      ? await withEngine({ threads: workers, spillFolder: join(folder, 'spill') }, (engine) =>
          judgeChallenge({ plan, frame, trained, incumbent }, engine),
        )
      : undefined;
  return { model: trained.model, report: trained.report, traces, finding };
}

function dropWarning({ rows, columns, isOfUnknownClass }: Findings['drops'][number]): Warning {
  if (!isOfUnknownClass) return droppedWarning(rows, columns);
  const message = `Left out ${plural(rows, 'test row')} whose class is in no training row. The model can never give that label, and the metrics do not show it.`;
  return { code: 'ROWS_DROPPED', column: columns[0], message };
}

/** An external table's rows never reach this server, so the ranges are those of its profile, test rows included. */
function withProfiledRanges(model: ModelData, { table }: Plan): ModelData {
  if (model.task === 'recommendation') return model;
  const inputs = model.pipeline.inputs.map((input) => {
    const profile: Partial<ColumnProfile> | undefined = table.columns.find(({ name }) => name === input.name);
    const range = [profile?.min, profile?.max].map((end) => readValue(input, end));
    const isOrdered = profile?.type !== 'string' && (input.type === 'number' || input.type === 'timestamp');
    return isOrdered && range.every(Number.isFinite) ? { ...input, range: range as number[] } : input;
  });
  return { ...model, pipeline: { ...model.pipeline, inputs } };
}

function completeExternal(plan: Plan, { model, report }: Assembled, findings: Findings): Completed {
  const { inputs = [], fingerprint, copies = 0, setAside = 0, rows } = findings;
  const examples = inputs.map(({ example = NaN }, index) =>
    buildColumn(plan.inputs[index], 1, () => example),
  );
  const described = inputsOf(model, new Frame(examples, [], 1, 1), indices(1));
  const reference = findings.inputs
    ?.map((input) => input.reference)
    .filter(({ column }) => described.some(({ name }) => name === column));
  return {
    model: withProfiledRanges(model, plan),
    report: {
      ...report,
      inputs: described,
      rows: countRows(rows, findings.totalRows),
      testFingerprint: fingerprint && createHash('sha256').update(fingerprint).digest('hex').slice(0, 24),
      warnings: [
        ...report.warnings,
        ...duplicateWarnings(copies, rows.test),
        ...plan.warnings,
        ...findings.drops.map(dropWarning),
        ...(setAside > 0 ? [setAsideWarning(setAside, 'split.group', plan.spec.refit === true)] : []),
      ],
    },
    traces: { reference },
  };
}

/** Makes an ordinary version of what Spark left, and leaves its artifact in `folder`. */
export async function readSparkResult(output: SparkOutput): Promise<Omit<TrainingResult, 'timings'>> {
  const { plan, modelFolder, folder, isExternal } = output;
  const findings = JSON.parse(await readFile(join(modelFolder, 'result.json'), 'utf8')) as Findings;
  const version = await assemble(plan, modelFolder, findings);
  const { model, ...completed } = isExternal
    ? completeExternal(plan, version, findings)
    : await completeUploaded(output, version, findings);
  const report = withColumns(plan, { model, report: completed.report });
  return { ...completed, report, artifact: await stageModel(model, folder) };
}
