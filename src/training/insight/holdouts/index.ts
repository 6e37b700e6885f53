import { quoteList } from '../../../base/text.js';
import type { Warning } from '../../../base/warnings.js';
import type { Holdout } from '../../../contract/models.js';
import type { Parts } from '../../split.js';
import {
  bothScores,
  checkCopies,
  checkLaterRows,
  checkNewGroups,
  checkWithout,
  scoreInWords,
  type Check,
} from './checks.js';
import { findCrossingCopies } from './copies.js';
import { areIdentifying, findEntities, type Entity } from './entities.js';
import { Experiments } from './experiments.js';
import { hashOfKeys } from './sampling.js';
import { CHANCE, type Subject } from './subject.js';
import { findTimeColumn } from './time-column.js';

/** With fewer, no drop could be told from chance. */
const LEAST_ROWS = 100;
const LEAST_LEAD = { auc: 0.05, r2: 0.05 };
/** With a column that gives the target away, a version scores at least this. */
const LEAKED_SCORE = { auc: 0.9, r2: 0.7 };
const NEARLY_PERFECT = { auc: 0.995, r2: 0.995 };
/** A column is measured from this share of the importance, and dominates if this share of the lead goes with it. */
const DOMINANCE = { importance: 0.45, lead: 1 / 3 };

/** An entity may be what its rows are copies of, if it decides this share of the target. */
const EFFECT_OF_COPIES = 0.5;

/** Whether the rows of each entity are one row many times over, ids and all. */
function isOneRowRepeated({ frame, rows }: Subject, { columns }: Entity): boolean {
  const entityOf = hashOfKeys(columns);
  const contentOf = new Map<number, number | undefined>();
  return rows.every((row) => {
    const [entity, content] = [entityOf(row), frame.hashes?.[2 * row]];
    if (!contentOf.has(entity)) contentOf.set(entity, content);
    return contentOf.get(entity) === content;
  });
}

/**
 * Copies are entities too, and the rows of an entity may be near copies, so care is taken to name the right cause.
 * Where copies raise the score, any column that keeps them together would seem to be an entity.
 */
async function checkRepeats(experiments: Experiments, parts: Parts, time?: string): Promise<Check[]> {
  const { subject } = experiments;
  const { spec, split } = subject.learner.plan;
  const copies = spec.split?.duplicates === undefined ? findCrossingCopies(subject, parts) : undefined;
  const copied = copies && (await checkCopies(experiments, copies));
  const checks = copied ? [copied] : [];
  if (split.kind === 'dataset' || spec.split?.group !== undefined) return checks;

  const explainsCopies = (entity: Entity): boolean =>
    entity.isDeclared && entity.effect >= EFFECT_OF_COPIES && !isOneRowRepeated(subject, entity);
  for (const entity of findEntities(subject, time)) {
    if (copied?.warning && !explainsCopies(entity)) continue;
    const check = await checkNewGroups(experiments, entity);
    if (check && (check.warning || entity.isDeclared)) checks.push(check);
    if (!check?.warning) continue;
    if (copied && !copies.areExact) copied.warning = undefined;
    break;
  }
  return checks;
}

/** The time is no suspect, since that of a prediction is always known. */
async function checkDominance(experiments: Experiments, time?: string) {
  const { importance, frame, reported, metric } = experiments.subject;
  const suspect = importance.find(
    ({ column }) => column !== time && frame.column(column).type !== 'timestamp',
  );
  if (importance.length < 2 || reported - CHANCE[metric] < LEAST_LEAD[metric]) return undefined;
  if (!suspect || suspect.importance < DOMINANCE.importance) return undefined;
  // Of a few columns, each has a large share.
  return checkWithout(experiments, [suspect.column], Math.max(DOMINANCE.lead, 1.5 / importance.length));
}

/** A leak hides every other defect, so the only question is what the score would be without it. */
async function measureLeaks(experiments: Experiments, leaks: Warning[]) {
  const { subject } = experiments;
  const columns = leaks.flatMap(({ column }) => column ?? []);
  const check = await checkWithout(experiments, columns, 0);
  if (!check) return { holdouts: [], warnings: leaks };
  const [first, ...others] = leaks;
  const scores = bothScores(subject, check.holdout, `without ${quoteList(columns)}`);
  return {
    holdouts: [check.holdout],
    warnings: [{ ...first, message: `${first.message} ${scores}` }, ...others],
  };
}

function suspiciousScore(subject: Subject): Warning[] {
  const { reported, metric, importance } = subject;
  if (reported < NEARLY_PERFECT[metric]) return [];
  const columns = importance.filter((own) => own.importance >= 0.1).map(({ column }) => column);
  const reliance = columns.length > 0 ? `The model relies most on ${quoteList(columns)}. ` : '';
  const message = `${scoreInWords(subject)} on the test rows, which real predictions rarely reach. ${reliance}Is every feature known at prediction time, and was the target recorded independently of them?`;
  return [{ code: 'SUSPICIOUS_SCORE', message }];
}

/** Scores a version under the stricter tests that its table suggests. `leaks` come back among the warnings. */
export async function checkScore(
  subject: Subject,
  parts: Parts,
  leaks: Warning[],
): Promise<{ holdouts: Holdout[]; warnings: Warning[] }> {
  const { frame, rows, learner, reported, metric } = subject;
  const { spec, split, target } = learner.plan;
  if (rows.length < LEAST_ROWS) return { holdouts: [], warnings: leaks };
  const experiments = new Experiments(subject);
  // If the target never changes for an entity, whatever identifies one gives it away, but not for new entities.
  const leaking = leaks.flatMap(({ column }) => column ?? []);
  if (leaks.length > 0 && !areIdentifying(subject, leaking)) return measureLeaks(experiments, leaks);

  const time = split.kind === 'hash' ? findTimeColumn(frame, rows, target) : undefined;
  const timeName = split.kind === 'latest' ? split.by : time?.name;
  const checks = await checkRepeats(experiments, parts, timeName);
  const grouped = checks.find(({ warning }) => warning?.code === 'GROUP_LEAKAGE');
  const failsOnNewGroups = spec.split?.group !== undefined && reported < LEAKED_SCORE[metric];
  if (leaks.length > 0 && !grouped && !failsOnNewGroups) return measureLeaks(experiments, leaks);
  const later = time && (await checkLaterRows(experiments, time));
  // A model that recognises its rows relies on whatever identifies them, which says nothing of those columns.
  const isMemorised = checks.some(({ warning }) => warning);
  const without = isMemorised ? undefined : await checkDominance(experiments, timeName);
  checks.push(...[later, without].filter((check) => check !== undefined));
  const warnings = checks.flatMap(({ warning }) => warning ?? []);
  return {
    holdouts: checks.map(({ holdout }) => holdout),
    warnings: warnings.length > 0 ? warnings : suspiciousScore(subject),
  };
}
