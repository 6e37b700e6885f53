import { trainableOfKind } from '../../algorithms/index.js';
import { quoteList } from '../../base/text.js';
import { gatherCandidates, type Candidate, type FeatureRequest } from '../../features/candidates.js';
import type { Outcomes } from '../association.js';
import { audienceOf } from '../auto/member.js';
import type { Frame } from '../load.js';
import type { SupervisedPlan } from '../plan/plan.js';
import { AUTO } from '../plan/search.js';
import { detectKind, type Finding } from './detect.js';
import { findPairs } from './pairs.js';
import { requestsOf } from './requests.js';
import { levelsOf, sampleOf, type Sample } from './sample.js';
import { groupEffect, sumByGroup } from './statistics.js';

const LABELS = ['categorical', 'dirty-category', 'high-cardinality', 'code'];
const LEAST_EVIDENCE = 2;

/** Only `auto` has members for both views of a category. A linear model takes the levels, unless most are too rare. */
function viewsToDrop(
  { spec, options }: SupervisedPlan,
  sizes: Float64Array,
  isTelling: boolean,
  rows: number,
): FeatureRequest['view'] {
  if (!isTelling) return 'means';
  if (spec.algorithm === AUTO) return undefined;
  const common = sizes
    .filter((size) => size >= 3)
    .sort()
    .slice(-options.maxLevels);
  const isCovered = common.reduce((a, b) => a + b, 0) >= rows / 2;
  return trainableOfKind(spec.algorithm, 'supervised').isLinear && isCovered ? 'means' : 'levels';
}

function narrowed(
  requests: FeatureRequest[],
  plan: SupervisedPlan,
  frame: Frame,
  sample: Sample,
): FeatureRequest[] {
  const [{ source, insisted }] = requests;
  if (!requests.some(({ view }) => view)) return requests;
  const levels = levelsOf(frame.column(source), sample);
  const isTelling = insisted || groupEffect(sample.residuals, levels).evidence > LEAST_EVIDENCE;
  const dropped = viewsToDrop(
    plan,
    sumByGroup(levels, () => 1),
    isTelling,
    sample.rows.length,
  );
  return dropped
    ? requests.filter(({ view }) => view !== dropped).map((request) => ({ ...request, view: undefined }))
    : requests;
}

/** Whether the algorithm is one for which a skewed number's logarithm is added. A given penalty asks for the textbook model. */
function wantsLogarithms({ spec, search }: SupervisedPlan): boolean {
  if (spec.algorithm === AUTO) return true;
  const { learnsGaps, isLinear } = trainableOfKind(spec.algorithm, 'supervised');
  return !learnsGaps && !(isLinear && (search !== undefined || spec.params.regParam !== undefined));
}

/**
 * Decides how each column is encoded, from a sample of the training rows. `plain` has the candidates that the plan
 * could name without seeing a row, which are used again where they still apply.
 */
export function treatColumns(
  plan: SupervisedPlan,
  frame: Frame,
  plain: readonly Candidate[],
  outcomes: Outcomes,
  trainingRows: number,
): { candidates: Candidate[]; findings: Map<string, Finding> } {
  const sample = sampleOf(outcomes);
  const { algorithm } = plan.spec;
  const hasTrees = algorithm === AUTO || audienceOf(algorithm) === 'trees';
  const findings = new Map<string, Finding>();
  const requests = plan.columns.flatMap((column) => {
    const { name, treatAs, direction } = column;
    let finding: Finding = treatAs
      ? { treatedAs: treatAs, reason: 'treatAs says so.' }
      : detectKind(frame.column(name), sample, {
          rows: trainingRows,
          isMonotone: direction !== undefined,
          hasTrees,
        });
    if (finding.treatedAs === 'skewed' && !treatAs && !wantsLogarithms(plan))
      finding = { treatedAs: 'numeric', reason: 'It holds numbers.' };
    findings.set(name, finding);
    // Without its only text the table could not be trained on, and the metrics will say if it is of no use.
    const isInsisted = treatAs !== undefined || (finding.treatedAs === 'text' && plan.columns.length === 1);
    return narrowed(requestsOf(column, finding.treatedAs, isInsisted), plan, frame, sample);
  });

  const isLinear =
    plan.spec.algorithm !== AUTO && trainableOfKind(plan.spec.algorithm, 'supervised').isLinear;
  const categories = plan.columns
    .filter(
      ({ name, treatAs }) =>
        treatAs !== 'categorical' && LABELS.includes(findings.get(name)?.treatedAs ?? ''),
    )
    .map(({ name }) => frame.column(name));
  const pairs = isLinear ? [] : findPairs(categories, sample, frame.rows);
  requests.push(...pairs.map(([source, partner]): FeatureRequest => ({ kind: 'target', source, partner })));
  for (const [name, finding] of findings) {
    const partners = pairs
      .filter((pair) => pair.includes(name))
      .map(([first, second]) => (first === name ? second : first));
    if (partners.length > 0) finding.reason += ` It is also paired with ${quoteList(partners)}.`;
  }

  const keyOf = ({ source, kind, part, partner }: FeatureRequest): string =>
    JSON.stringify([source, kind, part, partner]);
  const gathered = new Map(plain.map((candidate) => [keyOf(candidate), candidate.column]));
  const candidates = requests.map((request) => {
    const column = gathered.get(keyOf(request));
    return column ? { ...request, column } : gatherCandidates([request], frame.columns)[0];
  });
  return { candidates, findings };
}
