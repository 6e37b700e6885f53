import { createReadStream } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { ModelyardError } from '../../errors.js';
import { quote } from '../../text.js';
import { sqlPath, type Engine } from '../engine.js';
import { readHead } from './format.js';
import { fileLabel, invalidFile, type InputFile, type Source } from './source.js';

const HEAD_BYTES = 1 << 20;

/** DuckDB counts records, which differ from lines once a quoted cell has a line break. */
async function lineAt(path: string, position: number): Promise<number> {
  let line = 1;
  for await (const chunk of createReadStream(path, { end: position }) as AsyncIterable<Buffer>) {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) line++;
  }
  return line;
}

export async function openDelimited(engine: Engine, file: InputFile, table: string): Promise<Source> {
  const options = { to: 1, bom: true, relax_quotes: true, skip_records_with_error: true };
  const names = parse(await readHead(file.path, HEAD_BYTES), options).at(0);
  if (!names) throw invalidFile(file, 'has no header line.');
  const types = names.map((_, index) => `c${index}: 'VARCHAR'`).join(', ');
  return {
    file,
    columns: names.map((name) => ({ name })),
    relation: `read_csv(${sqlPath(file.path)}, auto_detect = false, header = true, columns = {${types}},
      delim = ',', quote = '"', escape = '"', hive_partitioning = false, compression = 'none',
      store_rejects = true, rejects_table = '${table}_rejects', rejects_scan = '${table}_scans')`,
    async finish() {
      const rejects = await engine.rows<[number, string, string]>(`
        SELECT line_byte_position, csv_line, error_type::VARCHAR FROM ${table}_rejects
        WHERE NOT regexp_full_match(csv_line, '\\s*') ORDER BY 1 LIMIT 1`);
      if (rejects.length === 0) return [];
      const [[position, text, fault]] = rejects;
      const line = await lineAt(file.path, position);
      const message = `${fileLabel(file)} has a broken row at line ${line} (${fault.toLowerCase()}): ${quote(text.trim())}. Correct it.`;
      throw new ModelyardError('BAD_ROW', message, { line });
    },
  };
}
