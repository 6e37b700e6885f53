import { join } from 'node:path';
import type { DatasetVersion, UploadOptions } from '../../contract/datasets.js';
import { isDiskFull } from '../../runtime/disk-full.js';
import { ModelyardError } from '../../base/errors.js';
import { stageFile, type StagedFile } from '../../registry/files.js';
import { quote } from '../../base/text.js';
import type { Engine } from '../engine.js';
import type { ReadingLimits } from '../limits.js';
import { profileTable } from '../profile.js';
import { readRows } from '../rows.js';
import { TYPED_CELLS } from './columns/conventions.js';
import { combine } from './combine.js';
import { openParquet } from './parquet.js';
import { withPartitions } from './partitions.js';
import {
  causeOf,
  checkColumnCount,
  invalidFile,
  type Ingestion,
  type InputFile,
  type Source,
} from './source.js';
import { storeTable } from './store.js';
import { openText } from './text/index.js';
import { unpack, type UnpackedFile } from './unpack.js';

export type Ingested = Pick<
  DatasetVersion,
  'rows' | 'duplicateRows' | 'columns' | 'warnings' | 'detected'
> & { table: StagedFile };

export interface IngestTask {
  files: InputFile[];
  options: UploadOptions;
  limits: ReadingLimits;
  folder: string;
  output: string;
}

// A library is loaded only for a file that needs it, since each upload starts a process.
const openWorkbook = async (file: UnpackedFile, ingestion: Ingestion): Promise<Source> =>
  (await import('./workbook/index.js')).openWorkbook(file, ingestion);

const OPENERS: Record<UnpackedFile['kind'], (file: UnpackedFile, ingestion: Ingestion) => Promise<Source>> = {
  text: openText,
  parquet: openParquet,
  arrow: async (...given) => (await import('./arrow.js')).openArrow(...given),
  xlsx: openWorkbook,
  xls: openWorkbook,
  ods: openWorkbook,
};

export function startIngestion(
  engine: Engine,
  { options, limits, folder }: Omit<IngestTask, 'files' | 'output'>,
): Ingestion {
  let count = 0;
  const freshName = (): string => `scratch_${count++}`;
  return { engine, options, limits, warnings: [], freshName, freshPath: () => join(folder, freshName()) };
}

function kindOf(file: UnpackedFile, { format }: UploadOptions): UnpackedFile['kind'] {
  const asked = format === 'csv' || format === 'json' || format === 'jsonl' ? 'text' : format;
  if (format === undefined || asked === file.kind) return file.kind;
  if (asked === 'arrow' && file.kind === 'text') return asked;
  throw invalidFile(
    file,
    `is ${file.kind}, and not ${format}. Leave format out: it is told from the content.`,
  );
}

/** Stacks the sources, writes them to `output` as typed Parquet, and profiles that. */
export async function storeSources(
  sources: Source[],
  output: string,
  ingestion: Ingestion,
): Promise<Omit<Ingested, 'detected'>> {
  const table = combine(sources, ingestion.warnings);
  checkColumnCount(sources[0].file, table.columns.length, ingestion.limits);
  const delimiters = sources.map(({ detected, hasDecimalComma }) =>
    detected.format === 'csv' ? detected.delimiter : hasDecimalComma ? ';' : TYPED_CELLS,
  );
  const columns = await storeTable(table, delimiters, output, ingestion);
  for (const column of columns) {
    const isNumeric = column.type === 'number' || column.type === 'integer';
    const { isFraction, durationUnit } = table.columns.find(({ name }) => name === column.name) ?? {};
    if (isNumeric && isFraction) column.notation = { ...column.notation, fraction: true };
    if (durationUnit) column.notation = { ...column.notation, durationUnit };
  }
  const localised = columns.find(({ notation }) => notation?.decimal);
  if (localised && new Set(delimiters).size > 1) {
    const message = `The files are in different dialects, but a column has one notation: ${quote(localised.name)} is read with the decimal mark ${quote(localised.notation?.decimal)} in all of them. If they differ in that too, upload them apart and join them with SQL.`;
    ingestion.warnings.push({ code: 'DIALECTS_DIFFER', column: localised.name, message });
  }
  for (const source of sources) await source.finish?.();
  const [profile, staged] = await Promise.all([
    profileTable(ingestion.engine, output, columns),
    stageFile(output),
  ]);
  return { ...profile, warnings: ingestion.warnings, table: staged };
}

/** A report's last row often sums the others. It is kept, since it may be data, but never silently. */
async function noteTotalRow(
  { rows, columns }: Omit<Ingested, 'detected'>,
  path: string,
  { engine, warnings }: Ingestion,
): Promise<void> {
  const [last] = await readRows(engine, { path, rows, columns: columns.slice(0, 2) }, 1, rows - 1);
  const label = Object.values(last).find(
    (value) => typeof value === 'string' && /^((grand )?totals?|sum|gesamt|summe):?$/i.test(value),
  );
  if (label)
    warnings.push({
      code: 'TOTAL_ROW',
      row: rows - 1,
      message: `The last row is labelled ${quote(label)}. If it sums the others, remove it before training.`,
    });
}

export async function ingest(engine: Engine, task: IngestTask): Promise<Ingested> {
  const ingestion = startIngestion(engine, task);
  const sources: Source[] = [];
  const detected = [];
  for (const file of await unpack(task.files, ingestion)) {
    const source = withPartitions(await OPENERS[kindOf(file, task.options)](file, ingestion));
    checkColumnCount(file, source.columns.length, task.limits);
    sources.push(source);
    detected.push({
      file: file.name,
      ...source.detected,
      archives: file.archives.length > 0 ? file.archives : undefined,
    });
  }
  await engine.makeRoomFor(Math.max(...sources.map(({ columns }) => columns.length)));
  const blamed = sources.length === 1 ? sources[0].file : { path: sources[0].file.path };
  const table = await storeSources(sources, task.output, ingestion).catch((error: unknown) => {
    if (error instanceof ModelyardError || isDiskFull(error)) throw error;
    throw invalidFile(blamed, `cannot be read: ${causeOf(error, blamed)}`);
  });
  if (table.rows === 0) throw invalidFile(blamed, 'has a header but no rows.');
  await noteTotalRow(table, task.output, ingestion);
  return { ...table, detected };
}
