import { join } from 'node:path';
import { sum } from '../numeric/arrays.js';
import { HEADLINE_METRIC } from '../contract/metrics.js';
import { leftOutWarning } from '../features/fit.js';
import { layoutOf } from '../features/encoders/index.js';
import { kilometresOf } from '../models/geography.js';
import type { ClassifierData, RegressorData } from '../models/model-data.js';
import type { Warning } from '../base/warnings.js';
import { judge } from '../training/evaluation/evaluation.js';
import { readBareModel } from '../importers/spark/models/index.js';
import { equationsOf } from '../training/insight/coefficients.js';
import { dominantVarianceWarnings } from '../training/insight/dominant-variance.js';
import { findImbalance } from '../training/insight/imbalance.js';
import { leakWarnings } from '../training/insight/leakage.js';
import type { ClusteringPlan, SupervisedPlan } from '../training/plan/plan.js';
import { trialsOf } from '../training/search.js';
import { clusteringTrials, offGlobeWarnings } from '../training/tasks/clustering.js';
import { pipelineOf, sourcesOf } from '../training/tasks/preparation.js';
import { convergenceWarnings } from '../training/tasks/trained.js';
import { estimatorOf, paramsAsUsed } from './estimators.js';
import type {
  Assembled,
  ClusteringFindings,
  Fitted,
  SupervisedFindings,
  TabularFindings,
} from './findings.js';

async function readFitted(plan: SupervisedPlan | ClusteringPlan, folder: string, { features }: Fitted) {
  const { algorithm } = plan.spec;
  const { categories } = estimatorOf(algorithm);
  const { state } = await readBareModel(join(folder, 'model'), layoutOf(features), categories);
  return { algorithm, pipeline: pipelineOf(plan, features), state };
}

async function readSupervised(
  plan: SupervisedPlan,
  folder: string,
  fitted: Fitted,
): Promise<ClassifierData | RegressorData> {
  const { rule, platt, slotMeans } = fitted;
  const model = await readFitted(plan, folder, fitted);
  const { state } = model;
  if (estimatorOf(model.algorithm).categories === 'indicators')
    state.slotMeans = Float64Array.from(slotMeans);
  if (platt) {
    const scaled = Float64Array.from(state.coefficients, (coefficient) => coefficient * platt.slope);
    scaled[scaled.length - 1] += platt.offset;
    state.coefficients = scaled;
  }
  return rule ? { task: 'classification', ...model, ...rule } : { task: 'regression', ...model };
}

function fittingWarnings({ converged, params, leftOut }: TabularFindings): Warning[] {
  return [
    ...convergenceWarnings(converged, params.maxIter),
    ...leftOut.map(({ column, code }) => leftOutWarning(column, code)),
  ];
}

/** A check whose remedy the spec already has is not missed. */
function checksNotRun({ grouping, split, spec }: SupervisedPlan): Warning {
  const checks = [
    ...(grouping?.columns.length ? [] : ['the score on new groups']),
    ...(split.kind === 'latest' ? [] : ['the score on later rows']),
    ...(spec.split?.duplicates ? [] : ['near copies across the split']),
    'a dominant column',
  ];
  const message = `Spark did not check ${checks.join(', ')} or target leakage through several columns. To run these checks, train on a sample with engine "local".`;
  return { code: 'CHECKS_NOT_RUN', message };
}

export async function assembleSupervised(
  plan: SupervisedPlan,
  folder: string,
  findings: SupervisedFindings,
): Promise<Assembled> {
  const { spec, search } = plan;
  const { fitted, evaluated, evaluation } = findings;
  const model = await readSupervised(plan, folder, fitted);
  const { labels, decision } = fitted.rule ?? {};
  const positive = decision && labels?.[decision.positive];
  return {
    model,
    beforeRefit: evaluated && (await readSupervised(plan, join(folder, 'evaluated'), evaluated)),
    report: {
      spec: {
        ...spec,
        params: paramsAsUsed(spec.algorithm, findings.params),
        // MLlib's trees take no gaps, so these were filled for every algorithm.
        impute: { ...spec.impute, default: plan.options.impute },
        // A spec that selects or searches must keep what it chose from, or running it again would choose differently.
        features: spec.select || search ? spec.features : sourcesOf(model.pipeline),
        positive,
      },
      labels,
      positive,
      threshold: decision?.threshold,
      metrics: evaluation?.metrics ?? null,
      baseline: evaluation?.baseline ?? null,
      warnings: [
        ...judge(HEADLINE_METRIC[plan.kind], evaluation),
        ...leakWarnings(findings.leaks, plan),
        ...(labels ? findImbalance(spec, labels, findings.classCounts) : []),
        ...fittingWarnings(findings),
        ...(evaluation ? [checksNotRun(plan)] : []),
      ],
      importance: findings.importance,
      coefficients: equationsOf(model),
      trials: search && findings.search ? trialsOf(search, findings.search.scores, findings.search.best) : [],
    },
  };
}

/** The values that one cluster has in one column, commonest first. */
function countsOf(cells: ClusteringFindings['profile']): Record<string, number> {
  const counts = new Map<string, number>();
  for (const { value, rows } of cells) counts.set(value, (counts.get(value) ?? 0) + rows);
  return Object.fromEntries([...counts].sort(([, a], [, b]) => b - a));
}

export async function assembleClustering(
  plan: ClusteringPlan,
  folder: string,
  findings: ClusteringFindings,
): Promise<Assembled> {
  const fitted = await readFitted(plan, folder, findings.fitted);
  const cellsOf = findings.clusters.map((): ClusteringFindings['profile'] => []);
  for (const cell of findings.profile) cellsOf[cell.cluster].push(cell);
  const clusters = findings.clusters.map(({ size, farthest, widest }, cluster) => ({
    size,
    radius: Math.sqrt(farthest),
    radiusKm: widest === undefined ? undefined : kilometresOf(widest),
    profile: Object.fromEntries(
      plan.profile.map((name) => [name, countsOf(cellsOf[cluster].filter(({ column }) => column === name))]),
    ),
  }));
  const rows = findings.rows.train;
  const variances = findings.variances.map((variance) => Math.max(0, variance));
  const model = { task: 'clustering' as const, ...fitted, clusters, variances };
  return {
    model,
    report: {
      spec: { ...plan.spec, params: findings.params, features: sourcesOf(fitted.pipeline) },
      metrics: { rows, ...findings.fits[findings.best] },
      baseline: { rows, wssse: rows * sum(variances) },
      warnings: [
        ...offGlobeWarnings(sum(findings.clusters.map(({ offGlobe = 0 }) => offGlobe))),
        ...dominantVarianceWarnings(plan.spec, model, variances),
        ...fittingWarnings(findings),
      ],
      importance: [],
      trials: clusteringTrials(plan.search, findings.fits, findings.best),
    },
  };
}
