import type { AliasAnswer, Monitor } from '../client/index.js';
import { plural } from '../base/text.js';
import { show, table, warningLines } from './output.js';

export function rolloutLines({ canary, shadow, guard }: AliasAnswer): string[] {
  const last = guard?.lastLook;
  return [
    canary && `Version ${canary.version} answers ${canary.percent}% as a canary.`,
    shadow && `Version ${shadow.version} scores the requests as a shadow.`,
    guard &&
      `A guard ends version ${guard.candidate} if its ${guard.metric} is over ${guard.maxDrop} worse than that of ${guard.reference}. It looks next at ${plural(guard.nextLookAt, 'outcome')}.`,
    last && `Its last look found ${show(last.candidate)} against ${show(last.reference)}.`,
  ].filter((line) => line !== undefined);
}

function qualityTable({ versions }: Monitor): string {
  const judged = versions.filter(({ metrics }) => metrics);
  const names = [...new Set(judged.flatMap(({ metrics }) => Object.keys(metrics ?? {})))];
  const rows = names.map((name) => [
    name,
    ...judged.map(({ metrics }) => (metrics as Record<string, number>)[name]),
  ]);
  return judged.length > 0
    ? table(['live', ...judged.map(({ version }) => `version ${version}`)], rows)
    : 'No outcomes have been sent.';
}

export function monitorView(monitor: Monitor): string[] {
  const { model, version, since, requests, dropped, versions, drift, shadow, warnings } = monitor;
  const traffic = versions.map(({ version, requests, errors, rows, latency }) => [
    version,
    requests,
    errors,
    rows,
    latency?.p50,
    latency?.p99,
  ]);
  const columns = drift
    .toSorted((a, b) => b.psi - a.psi)
    .map(({ column, psi, tailPsi, missingRate, unseenRate, drifted, muted, calendar }) => [
      column,
      psi,
      tailPsi,
      missingRate,
      unseenRate,
      [drifted && 'DRIFTED', muted && 'muted', calendar && 'calendar'].filter(Boolean).join(', '),
    ]);
  return [
    `${model}: ${plural(requests, 'request')} since ${since.slice(0, 16)}${dropped > 0 ? `, of which the log dropped ${dropped}` : ''}`,
    table(['version', 'requests', 'errors', 'rows', 'p50 ms', 'p99 ms'], traffic),
    qualityTable(monitor),
    drift.length > 0
      ? table([`drift from ${model}@${version}`, 'psi', 'tail psi', 'missing', 'unseen', ''], columns)
      : '',
    shadow
      ? table(
          ['shadow', ''],
          Object.entries(shadow).filter(([, value]) => value !== null),
        )
      : '',
    warningLines(warnings),
  ];
}
