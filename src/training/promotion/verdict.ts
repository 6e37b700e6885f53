import type { Contrast, Promotion } from '../../contract/releases.js';
import { contrast, LEAST_OUTCOMES } from '../../releases/evidence/contrast.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Scores } from './scores.js';
import { riskAfter } from './tries.js';

/** What the trainer found. Whether the alias moves is settled when the version is registered. */
export interface Finding extends Omit<Promotion, 'promoted'> {
  /** Of the rows on which the two were compared, for the live version's record of tries. */
  sketch?: string;
}

/** Thrown, with the reason, where two versions turn out not to be comparable. */
export class Inconclusive extends Error {}

/** Each primary metric's name, and its value for a model that has learned nothing. */
const METRICS = {
  auc: { name: 'AUC', floor: 0.5 },
  r2: { name: 'R²', floor: 0 },
  ndcg: { name: 'NDCG', floor: 0 },
};

export interface Comparison {
  metric: keyof typeof METRICS;
  scores: Scores;
  /** For each outcome, the number of the group that it counts as. */
  groups?: Int32Array;
  /** The earlier tries on these rows. */
  tries: number;
  /** The share of the candidate's score above the floor that may come only from its larger training part. */
  headStart?: number;
}

/** With as few decimals as tell the two apart. */
function describeScores({ candidate, reference }: Contrast): string {
  const decimals = [2, 3, 4].find((count) => candidate.toFixed(count) !== reference.toFixed(count)) ?? 2;
  return `${candidate.toFixed(decimals)} against ${reference.toFixed(decimals)}`;
}

/** Why a higher score is not enough. */
function describeDoubt({ high }: Contrast, tries: number): string {
  if (high < 0)
    return 'The gain may come only from the larger share of rows that this version was trained on. Use the same split.test as the live version.';
  const earlier = Math.round(tries);
  const after = earlier > 0 ? ` after ${plural(earlier, 'earlier try', 'earlier tries')} on these rows` : '';
  return `The gain could be chance${after}. Try again when there are more rows.`;
}

/** How many independent rows or groups the second commonest class has. An AUC is only as sure as they are many. */
function countMinority({ classes }: Scores, groups?: Int32Array): number {
  if (!classes) return Infinity;
  const members = new Map<number, Set<number>>();
  for (let outcome = 0; outcome < classes.length; outcome++) {
    const ofClass = members.get(classes[outcome]) ?? new Set();
    members.set(classes[outcome], ofClass.add(groups?.[outcome] ?? outcome));
  }
  return Array.from(members.values(), ({ size }) => size).sort((a, b) => b - a)[1] ?? 0;
}

export function findingOf(
  { metric, scores, groups, tries, headStart = 0 }: Comparison,
  against: number,
): Finding {
  const { name, floor } = METRICS[metric];
  const groupCount = groups && new Set(groups).size;
  const rows = `${plural(scores.rows, 'new row')}`;
  if (groupCount !== undefined && groupCount < LEAST_OUTCOMES) {
    throw new Inconclusive(
      `the ${rows} are of ${plural(groupCount, 'group')}, and ${LEAST_OUTCOMES} are needed. Add groups, or raise split.test`,
    );
  }
  const dependence = { clusters: groups, mostFreedom: countMinority(scores, groups) - 1 };
  const evidence =
    dependence.mostFreedom > 0 &&
    contrast(metric, scores, scores.outcomes.length, 1 - 2 * riskAfter(tries), dependence);
  if (!evidence)
    throw new Inconclusive(`the ${rows} are too few or too alike to give an interval for ${name}`);

  const isBetter = evidence.high < -headStart * Math.max(0, evidence.candidate - floor);
  const facts = `${name} ${describeScores(evidence)} for the live version, on ${rows}.`;
  if (isBetter) return { verdict: 'better', against, reason: `Promoted: ${facts}`, evidence };
  const doubt = evidence.drop < 0 ? ` ${describeDoubt(evidence, tries)}` : '';
  return { verdict: 'not-better', against, reason: `Not promoted: ${facts}${doubt}`, evidence };
}

const UNOPPOSED: Finding = {
  verdict: 'better',
  against: null,
  reason: 'Promoted: no version is live, and this one beats its baseline.',
};

/** The finding is undefined when no version was live. */
export function decide(
  { sketch: _, ...finding }: Finding = UNOPPOSED,
  warnings: readonly Warning[],
  hasMoved: boolean,
): Promotion {
  const unproven = warnings.find(
    ({ code }) => code === 'NO_BETTER_THAN_BASELINE' || code === 'NOT_EVALUATED',
  );
  if (hasMoved) {
    const reason =
      'Not promoted: the alias production was changed while the job ran, so it stays as it was set.';
    return { ...finding, verdict: 'inconclusive', promoted: false, reason };
  }
  if (unproven && finding.verdict === 'better') {
    const reason = `Not promoted: it is not shown to beat its baseline. ${unproven.message}`;
    return { ...finding, verdict: 'not-better', promoted: false, reason };
  }
  return { ...finding, promoted: finding.verdict === 'better' };
}
