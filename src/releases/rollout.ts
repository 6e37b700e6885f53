import { isDeepStrictEqual } from 'node:util';
import { targetOf, type ModelVersion } from '../contract/models.js';
import type { AliasRequest, Guard, GuardRequest } from '../contract/releases.js';
import { ModelyardError } from '../base/errors.js';
import type { AliasState } from '../registry/aliases.js';
import { quote, suggest } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import { findChanges } from './changes.js';
import { MEASURED } from './evidence/measures.js';
import { incomparable } from './evidence/outcomes.js';

// What an alias's next state is. Nothing here reads or writes.

export interface Versions {
  read(version: number): ModelVersion;
  exists(version: number): boolean;
}

const invalid = (field: string, message: string) => new ModelyardError('INVALID_RELEASE', message, { field });

/** A canary ends. Otherwise the alias returns to the version before, and drops the present one from the way back. */
export function stateBefore(
  { version, earlier, canary, shadow }: AliasState,
  versions: Versions,
): AliasState | undefined {
  if (canary) return { version, earlier, ...(shadow && { shadow }) };
  const index = earlier.findLastIndex((other) => other !== version && versions.exists(other));
  return index < 0 ? undefined : { version: earlier[index], earlier: earlier.slice(0, index) };
}

function checkGuard({ metric, candidate, reference }: Guard, hasCanary: boolean, versions: Versions): void {
  const [own, other] = [candidate, reference].map((version) => targetOf(versions.read(version)));
  if (own.task === 'clustering')
    throw invalid('guard', 'A clustering has no outcomes for a guard to judge it by. Use a shadow.');
  if (own.task === 'recommendation' && !hasCanary)
    throw invalid(
      'guard',
      "A recommender's guard needs a canary, since people choose from the list that they saw.",
    );
  if (!MEASURED[own.task].includes(metric)) {
    const advice = suggest(metric, MEASURED[own.task]);
    throw invalid('guard.metric', `guard.metric cannot be ${quote(metric)} for ${own.task}. ${advice}`);
  }
  const obstacle = incomparable(own, other);
  if (obstacle)
    throw invalid('guard', `No guard can compare versions ${candidate} and ${reference}: ${obstacle}.`);
}

function guardFor(
  request: GuardRequest,
  next: AliasState,
  current: AliasState | undefined,
  versions: Versions,
): Guard {
  const reference = stateBefore(next, versions)?.version;
  if (reference === undefined)
    throw invalid('guard', 'A guard needs an earlier version to compare with and return to, or a canary.');
  const terms = { ...request, candidate: next.canary?.version ?? next.version, reference };
  // A retry, or a wider canary, carries on from the looks already taken.
  if (current?.guard && isDeepStrictEqual(current.guard, { ...current.guard, ...terms }))
    return current.guard;
  const guard = { ...terms, since: new Date().toISOString(), looks: 0, nextLookAt: request.minOutcomes };
  checkGuard(guard, next.canary !== undefined, versions);
  return guard;
}

export function stateAfter(
  request: AliasRequest,
  current: AliasState | undefined,
  versions: Versions,
): AliasState {
  const { version, canary, shadow, guard } = request;
  for (const [field, other] of Object.entries({ canary, shadow })) {
    if (other?.version === version)
      throw invalid(
        `${field}.version`,
        `${field}.version is ${version}, the live version itself. Name the candidate.`,
      );
  }
  const moved = current && current.version !== version ? [current.version] : [];
  const next: AliasState = {
    version,
    earlier: [...(current?.earlier ?? []), ...moved],
    ...(canary && { canary: { ...canary } }),
    ...(shadow && { shadow: { ...shadow } }),
  };
  return guard ? { ...next, guard: guardFor(guard, next, current, versions) } : next;
}

/** How each version of the next state differs from the one that callers have used so far. */
export function changesOfMove(
  next: AliasState,
  current: AliasState | undefined,
  versions: Versions,
): Warning[] {
  const live = versions.read(current?.version ?? next.version);
  return [...new Set([next.version, next.canary?.version, next.shadow?.version])]
    .filter((version) => version !== undefined)
    .flatMap((version) => findChanges(`Version ${version}`, versions.read(version), live));
}
