import type { Database } from '../registry/database.js';
import { DAY } from '../base/time.js';
import { placeAt } from './ids.js';

export interface Retention {
  logRetentionDays: number;
  logMaxBytes: number;
}

/** Deleting goes in steps, so that new entries never wait long behind it. */
const STEP_ROWS = 100;
const MOST_MILLISECONDS = 200;

const firstOf = (rows: string): string => `rowid IN (SELECT rowid FROM ${rows} LIMIT ${STEP_ROWS})`;

function deleteEntries(database: Database, before: number): number {
  const deleted = database.run(
    `DELETE FROM entries WHERE ${firstOf('entries WHERE place < ? ORDER BY place')}`,
    before,
  );
  const sql = 'DELETE FROM entities WHERE place < coalesce((SELECT min(place) FROM entries), ?)';
  if (deleted > 0) database.run(sql, Number.MAX_SAFE_INTEGER);
  return deleted;
}

function deleteOutcomes(database: Database, before: number): number {
  return database.run(
    `DELETE FROM outcomes WHERE ${firstOf('outcomes WHERE received_at < ? ORDER BY received_at')}`,
    before,
  );
}

/** Freed pages are used again, so the file stays at about the most that it has held. */
function usedBytes(database: Database): number {
  const sql = `SELECT (page_count - freelist_count) * page_size AS bytes
    FROM pragma_page_count, pragma_freelist_count, pragma_page_size`;
  return database.get<{ bytes: number }>(sql)?.bytes ?? 0;
}

/** An estimate, from the span of their row numbers and the size of the newest. */
function outcomeBytes(database: Database): number {
  const sql = `SELECT ((SELECT max(rowid) FROM outcomes) - (SELECT min(rowid) FROM outcomes)) * avg(size) AS bytes
    FROM (SELECT 200 + length(instance) + length(answer) AS size FROM outcomes ORDER BY rowid DESC LIMIT 20)`;
  return database.get<{ bytes: number | null }>(sql)?.bytes ?? 0;
}

/** Runs `step` until it deletes nothing or the time is up, and says whether it finished. */
function inSteps(database: Database, step: () => number): boolean {
  const deadline = performance.now() + MOST_MILLISECONDS;
  return database.transaction(() => {
    while (step() > 0) if (performance.now() > deadline) return false;
    return true;
  });
}

/** The oldest go first. Outcomes are harder to come by, so under the cap they may keep half of the room. */
export function trim(
  database: Database,
  { logRetentionDays, logMaxBytes }: Retention,
  now = Date.now(),
): boolean {
  const cutoff = Math.round(now - logRetentionDays * DAY);
  database.run('DELETE FROM traffic WHERE minute < ?', cutoff);
  const all = Number.MAX_SAFE_INTEGER;
  return inSteps(database, () => {
    const expired = deleteEntries(database, placeAt(cutoff)) + deleteOutcomes(database, cutoff);
    if (expired > 0 || usedBytes(database) <= logMaxBytes) return expired;
    if (outcomeBytes(database) > logMaxBytes / 2) return deleteOutcomes(database, all);
    return deleteEntries(database, all) || deleteOutcomes(database, all);
  });
}

/** Deletes what the log has of a model, and says whether it finished. */
export function forget(database: Database, model: string): boolean {
  database.run('DELETE FROM traffic WHERE model = ?', model);
  const entities = `DELETE FROM entities WHERE model = ?
    AND entity IN (SELECT entity FROM entities WHERE model = ? LIMIT ${STEP_ROWS})`;
  const step = (table: string): number =>
    database.run(`DELETE FROM ${table} WHERE ${firstOf(`${table} WHERE model = ?`)}`, model);
  return inSteps(database, () => database.run(entities, model, model) + step('entries') + step('outcomes'));
}
