import type { DatasetVersion, UploadOptions } from '../../contract/datasets.js';
import { ModelyardError, messageOf } from '../../errors.js';
import { sqlName, sqlText, type Engine } from '../engine.js';
import { profileTable } from '../profile.js';
import { tidyNames } from './column-names.js';
import { openDelimited } from './delimited.js';
import { detectFormat, type Format } from './format.js';
import { openParquet } from './parquet.js';
import { causeOf, invalidFile, type InputFile, type Source } from './source.js';
import { learnFromMisfits, learnFromSample, MISFIT, TextColumn } from './text-columns.js';
import { convertTyped, type Conversion } from './typed-columns.js';

export type Ingested = Pick<DatasetVersion, 'rows' | 'columns' | 'warnings'>;

const OPENERS: Record<Format, (engine: Engine, file: InputFile, table: string) => Promise<Source>> = {
  csv: openDelimited,
  parquet: openParquet,
  // A library is loaded only for a file that needs it, since each upload starts a process.
  arrow: async (...given) => (await import('./arrow.js')).openArrow(...given),
};

async function store(engine: Engine, source: Source, output: string): Promise<Ingested> {
  const { relation } = source;
  const { names, warnings } = tidyNames(source.columns.map(({ name }) => name));
  const plans: (Conversion | TextColumn)[] = [];
  for (const [index, { type }] of source.columns.entries()) {
    const cell = `c${index}`;
    plans.push(
      type
        ? await convertTyped(engine, relation, cell, names[index], type)
        : new TextColumn(names[index], cell),
    );
  }
  const textColumns = plans.filter((plan) => plan instanceof TextColumn);
  await learnFromSample(engine, relation, textColumns);

  const write = async (): Promise<Conversion[]> => {
    const conversions = plans.map((plan) => (plan instanceof TextColumn ? plan.conversion() : plan));
    // Naming the columns outside the query keeps a user's "c0" from being taken for ours.
    const typed = `(SELECT ${conversions.map(({ sql }) => sql).join(', ')} FROM ${relation})`;
    await engine.run(
      `COPY (FROM ${typed} AS named(${names.map(sqlName).join(', ')})) TO ${sqlText(output)} (FORMAT parquet)`,
    );
    return conversions;
  };
  const conversions = await write().catch(async (error: unknown) => {
    if (!messageOf(error).includes(MISFIT)) throw error;
    await learnFromMisfits(engine, relation, textColumns);
    return write();
  });
  warnings.push(
    ...((await source.finish?.()) ?? []),
    ...conversions.flatMap((conversion) => conversion.warnings),
  );
  return {
    ...(await profileTable(
      engine,
      output,
      conversions.map(({ column }) => column),
    )),
    warnings,
  };
}

/** Reads an upload, writes it to `output` as typed Parquet, and profiles it. */
export async function ingest(
  engine: Engine,
  [file]: InputFile[],
  options: UploadOptions,
  output: string,
): Promise<Ingested> {
  const source = await OPENERS[options.format ?? (await detectFormat(file))](engine, file, 'source');
  const table = await store(engine, source, output).catch((error: unknown) => {
    throw error instanceof ModelyardError
      ? error
      : invalidFile(file, `cannot be read: ${causeOf(error, file)}`);
  });
  if (table.rows === 0) throw invalidFile(file, 'has a header but no rows.');
  return table;
}
