import type { Contrast, Promotion } from '../../contract/releases.js';
import { describeContrast } from '../../releases/evidence/contrast.js';
import type { Warning } from '../../base/warnings.js';

/** What the trainer found. Whether the alias moves is settled when the version is registered. */
export type Finding = Omit<Promotion, 'promoted'>;

/** Thrown, with the reason, where two versions turn out not to be comparable. */
export class Inconclusive extends Error {}

export function findingOf(evidence: Contrast, against: number): Finding {
  const isBetter = evidence.high < 0;
  const standing = isBetter ? 'better than' : evidence.low > 0 ? 'worse than' : 'not clearly better than';
  const reason = `It is ${standing} version ${against}: ${describeContrast(evidence)}.`;
  return { verdict: isBetter ? 'better' : 'not-better', against, reason, evidence };
}

const UNOPPOSED: Finding = {
  verdict: 'better',
  against: null,
  reason: 'No version is live, and this one beats its baseline.',
};

/** `finding` is undefined when no version was live. */
export function decide(
  finding: Finding = UNOPPOSED,
  warnings: readonly Warning[],
  hasMoved: boolean,
): Promotion {
  const unproven = warnings.find(
    ({ code }) => code === 'NO_BETTER_THAN_BASELINE' || code === 'NOT_EVALUATED',
  );
  if (hasMoved) {
    const reason = 'The alias production was changed while the job ran, so it stays as it was set.';
    return { ...finding, verdict: 'inconclusive', promoted: false, reason };
  }
  if (unproven && finding.verdict === 'better') {
    const reason = `It is not shown to beat its baseline. ${unproven.message}`;
    return { ...finding, verdict: 'not-better', promoted: false, reason };
  }
  return { ...finding, promoted: finding.verdict === 'better' };
}
