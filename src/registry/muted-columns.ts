import { columnFinder, requireColumn } from '../base/names.js';
import type { MuteAnswer, MuteRequest } from '../contract/monitoring.js';
import type { Database } from './database.js';
import type { ModelCatalogue } from './models.js';

/** The inputs whose drift is not reported. They belong to the model, so they outlast its versions. */
export class MutedColumns {
  constructor(
    private readonly database: Database,
    private readonly models: ModelCatalogue,
  ) {}

  list(model: string): string[] {
    const sql = 'SELECT name FROM muted_columns WHERE model = ? ORDER BY name';
    return this.database.all<{ name: string }>(sql, model).map(({ name }) => name);
  }

  set(model: string, { column, muted = true }: MuteRequest): MuteAnswer {
    this.models.taskOf(model);
    // A muted column can be unmuted even when no version reads it any longer.
    const known = this.list(model);
    const name =
      known[columnFinder(known)(column)] ?? requireColumn(this.inputsOf(model), column, 'column').name;
    const sql = muted
      ? 'INSERT OR IGNORE INTO muted_columns VALUES (?, ?)'
      : 'DELETE FROM muted_columns WHERE model = ? AND name = ?';
    this.database.run(sql, model, name);
    return { model, muted: this.list(model) };
  }

  private inputsOf(model: string): { name: string }[] {
    const sql = `SELECT DISTINCT input.value ->> '$.name' AS name
      FROM model_versions, json_each(record, '$.inputs') AS input WHERE model = ?`;
    return this.database.all<{ name: string }>(sql, model);
  }
}
