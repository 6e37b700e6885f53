import type { Row } from '../contract/common.js';
import type { Database } from '../registry/database.js';
import type { Span } from './window.js';
import { fromLines, type Call } from './entries.js';
import { placeAt } from './ids.js';
import { openLog } from './schema.js';
import { MINUTE, type MinuteTally, type Tally } from './tally.js';

/** They bound the time and memory of one measurement. */
const MOST_OUTCOMES = 200_000;
const MOST_OUTCOME_BYTES = 256 * 2 ** 20;

export interface LoggedOutcome {
  version: number;
  alias: string | null;
  call: Call;
  entity: string | null;
  instance: string;
  answer: string;
  actual: string;
}

/** An outcome is in a span if its prediction is, or its arrival, or any time between. */
const OUTCOMES = 'FROM outcomes WHERE model = ? AND version = ? AND predicted_at <= ? AND received_at >= ?';

/** Queries on the log, for a thread other than the writer's. */
export class LogReader {
  private constructor(
    private readonly database: Database,
    private readonly model: string,
  ) {}

  static read<T>({ path, model }: { path: string; model: string }, work: (log: LogReader) => T): T {
    const database = openLog(path);
    try {
      return work(new LogReader(database, model));
    } finally {
      database.close();
    }
  }

  /** Of each minute that the span touches. */
  *traffic({ since, until }: Span): Generator<MinuteTally> {
    const sql = 'SELECT * FROM traffic WHERE model = ? AND minute > ? AND minute <= ?';
    const rows = this.database.each<MinuteTally & { record: string }>(sql, this.model, since - MINUTE, until);
    for (const { record, ...row } of rows) yield { ...row, tally: JSON.parse(record) as Tally };
  }

  /** The latest, up to about `most` of them. */
  instances(versions: readonly number[], { since, until }: Span, most: number): Row[] {
    const sql = `SELECT place FROM entries WHERE model = ? AND version = ? AND place >= ? AND place < ?
      ORDER BY place DESC LIMIT ?`;
    const places = versions
      .flatMap((version) =>
        this.database.all<{ place: number }>(
          sql,
          this.model,
          version,
          placeAt(since),
          placeAt(until + 1),
          most,
        ),
      )
      .sort((a, b) => b.place - a.place);
    const rows: Row[] = [];
    for (const { place } of places) {
      if (rows.length >= most) break;
      const entry = this.database.get<{ instances: string }>(
        "SELECT instances FROM entries WHERE place = ? AND call = 'predict'",
        place,
      );
      for (const row of entry ? fromLines<Row>(entry.instances) : []) rows.push(row);
    }
    return rows;
  }

  allOutcomes(version: number, { since, until }: Span): Iterable<LoggedOutcome> {
    return this.database.each(
      `SELECT * ${OUTCOMES} ORDER BY predicted_at, source, position`,
      this.model,
      version,
      until,
      since,
    );
  }

  /** Those of the latest predictions. */
  outcomes(version: number, { since, until }: Span, predictedFrom = 0): LoggedOutcome[] {
    const sql = `SELECT * ${OUTCOMES} AND predicted_at >= ? ORDER BY predicted_at DESC LIMIT ${MOST_OUTCOMES}`;
    const outcomes: LoggedOutcome[] = [];
    let bytes = 0;
    for (const outcome of this.database.each<LoggedOutcome>(
      sql,
      this.model,
      version,
      until,
      since,
      predictedFrom,
    )) {
      outcomes.push(outcome);
      if ((bytes += outcome.instance.length + outcome.answer.length) > MOST_OUTCOME_BYTES) break;
    }
    return outcomes;
  }

  countOutcomes(version: number, predictedFrom: number): number {
    const sql =
      'SELECT count(*) AS count FROM outcomes WHERE model = ? AND version = ? AND predicted_at >= ?';
    return this.database.get<{ count: number }>(sql, this.model, version, predictedFrom)?.count ?? 0;
  }
}
