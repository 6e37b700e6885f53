import type { Database } from './database.js';

export interface Delivery {
  id: number;
  /** The event's id, the same on every attempt. */
  event: string;
  body: string;
  attempts: number;
  due: number;
}

/** Webhook calls that are still to be made. They are committed with what they announce. */
export class Deliveries {
  constructor(private readonly database: Database) {}

  add(url: string, event: string, body: string): void {
    const sql = 'INSERT INTO deliveries (url, event, body, attempts, due) VALUES (?, ?, ?, 0, ?)';
    this.database.run(sql, url, event, body, Date.now());
  }

  next(url: string): Delivery | undefined {
    return this.database.get('SELECT * FROM deliveries WHERE url = ? ORDER BY due, id LIMIT 1', url);
  }

  postpone(id: number, due: number): void {
    this.database.run('UPDATE deliveries SET attempts = attempts + 1, due = ? WHERE id = ?', due, id);
  }

  /** Vital, or on a full disk the call would be made again and again, ahead of all later ones. */
  remove(id: number): void {
    this.database.vitalTransaction(() => this.database.run('DELETE FROM deliveries WHERE id = ?', id));
  }

  keepOnly(urls: string[]): void {
    const sql = 'DELETE FROM deliveries WHERE url NOT IN (SELECT value FROM json_each(?))';
    this.database.vitalTransaction(() => this.database.run(sql, JSON.stringify(urls)));
  }
}
