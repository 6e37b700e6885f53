import type { Database } from '../registry/database.js';
import { LEAST_PART_ROWS, type Call, type Entry } from './entries.js';
import { MOST_PARTS, placeOf, timeAt } from './ids.js';
import { addTally, type MinuteTally, type Tally } from './tally.js';

/** An outcome, and what it is the outcome of: one row of an answer, or one of the caller's ids. */
export type Claim = { actual: unknown } & ({ id: string; index: number } | { entity: string });

export interface Labelled {
  source: string;
  position: number;
  version: number;
  alias: string | null;
  call: Call;
  predictedAt: number;
  entity: string | null;
  /** These three are JSON. */
  instance: string;
  answer: string;
  actual: string;
}

interface StoredEntry extends Pick<Labelled, 'version' | 'alias' | 'call'> {
  id: string;
  first: number;
  instances: string;
  answers: string;
}

export function append(database: Database, entries: Entry[], tallies: MinuteTally[]): void {
  database.transaction(() => {
    for (const [place, id, model, version, alias, call, first, instances, answers, entities] of entries) {
      const sql = 'INSERT OR IGNORE INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)';
      if (database.run(sql, place, id, model, version, alias, call, first, instances, answers) === 0)
        continue;
      entities?.forEach((entity, line) => {
        if (entity === '') return;
        database.run(
          'INSERT OR REPLACE INTO entities VALUES (?, ?, ?, ?, ?)',
          model,
          entity,
          version,
          place,
          line,
        );
      });
    }
    for (const { model, minute, version, tally } of tallies) {
      const sql = 'SELECT record FROM traffic WHERE model = ? AND minute = ? AND version = ?';
      const before = database.record<Tally>(sql, model, minute, version);
      const record = JSON.stringify(before ? addTally(before, tally) : tally);
      database.run('INSERT OR REPLACE INTO traffic VALUES (?, ?, ?, ?)', model, minute, version, record);
    }
  });
}

/** A later outcome for the same prediction replaces the earlier one. */
export function addOutcomes(database: Database, model: string, outcomes: Labelled[]): void {
  const sql = `INSERT INTO outcomes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT DO UPDATE SET actual = excluded.actual, entity = coalesce(entity, excluded.entity)`;
  database.transaction(() => {
    for (const {
      source,
      position,
      version,
      alias,
      call,
      predictedAt,
      entity,
      actual,
      answer,
      instance,
    } of outcomes) {
      const origin = [source, position, model, version, alias, call];
      database.run(sql, ...origin, predictedAt, Date.now(), entity, actual, answer, instance);
    }
  });
}

function findRows(database: Database, model: string, claim: Claim): { place: number; line: number }[] {
  if ('entity' in claim)
    return database.all(
      'SELECT place, line FROM entities WHERE model = ? AND entity = ?',
      model,
      claim.entity,
    );
  const place = placeOf(claim.id);
  if (place === undefined) return [];
  // The + keeps SQLite to the range of places, rather than the index of models.
  const sql = `SELECT place, ? - first AS line FROM entries WHERE place BETWEEN ? AND ?
    AND id = ? AND +model = ? AND first <= ? ORDER BY place DESC LIMIT 1`;
  const last = place + Math.min(Math.floor(claim.index / LEAST_PART_ROWS), MOST_PARTS - 1);
  return database.all(sql, claim.index, place, last, claim.id, model, claim.index);
}

/** Says for each claim whether the log has its prediction. */
export function attach(database: Database, model: string, claims: Claim[]): boolean[] {
  // Each entry is read once, however many of its rows are claimed.
  const byPlace = new Map<number, { line: number; index: number }[]>();
  claims.forEach((claim, index) => {
    for (const { place, line } of findRows(database, model, claim)) {
      if (!byPlace.get(place)?.push({ line, index })) byPlace.set(place, [{ line, index }]);
    }
  });
  const matched = claims.map(() => false);
  const outcomes: Labelled[] = [];
  for (const [place, wanted] of byPlace) {
    const entry = database.get<StoredEntry>('SELECT * FROM entries WHERE place = ?', place);
    if (!entry) continue;
    const { id: source, version, alias, call, first } = entry;
    const [instances, answers] = [entry.instances.split('\n'), entry.answers.split('\n')];
    for (const { line, index } of wanted.filter(({ line }) => line < instances.length)) {
      const claim = claims[index];
      matched[index] = true;
      outcomes.push({
        ...{ source, position: first + line, version, alias, call, predictedAt: timeAt(place) },
        ...{ instance: instances[line], answer: answers[line], actual: JSON.stringify(claim.actual) },
        entity: 'entity' in claim ? claim.entity : null,
      });
    }
  }
  addOutcomes(database, model, outcomes);
  return matched;
}
