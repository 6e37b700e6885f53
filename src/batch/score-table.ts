import type { Shard } from '../algorithms/shards.js';
import { roundUp, sharedArray } from '../numeric/arrays.js';
import type { ColumnProfile } from '../contract/datasets.js';
import { scanParquet } from '../datasets/engine.js';
import { openModelInputs, type ModelInputs } from '../datasets/model-inputs.js';
import { appendColumns, type AddedColumn } from '../datasets/parquet/append-columns.js';
import { profileColumns, profileTable } from '../datasets/profile.js';
import { ERROR_COLUMN, OUTLIER_COLUMN, scoreColumns } from '../datasets/scored-rows.js';
import type { StoredColumn } from '../datasets/stored-table.js';
import { readWindows } from '../datasets/windows.js';
import type { Field } from '../features/values.js';
import { BLOCK_ROWS } from '../kernels/scoring.js';
import type { TabularData } from '../models/model-data.js';
import { plural, quote } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import { matchInputs } from './plan.js';
import type { BatchInput, BatchOutput, BatchRun } from './run.js';
import { ScoreFile } from './score-file.js';
import { scoreStep, type Failure } from './steps.js';
import { Tally } from './tally.js';

/** Inputs and scores together; a wide table has shorter windows. */
const WINDOW_CELLS = 2 ** 21;
const LEAST_WINDOW_ROWS = 2048;
/** Counting more distinct scores than this exactly would take longer than making them. */
const EXACT_DISTINCT_SCORES = 250_000;
/** A few for each worker, so that one which shares its core with the reading holds nobody up. */
const SHARDS_PER_LANE = 4;
/** The share of the progress bar. Profiling has the rest. */
const SCORING = 0.9;
const BOUND_COLUMNS: StoredColumn[] = [
  { name: 'lower', type: 'number' },
  { name: 'upper', type: 'number' },
];

/** A time that the model does not read as one reaches it as text, as it would in a request. */
const isReadAsText = ({ type }: ColumnProfile, field: Field): boolean =>
  type === 'string' || ((type === 'date' || type === 'timestamp') && field.type !== 'timestamp');

function unscoredWarning(count: number, { place: row, message, column }: Failure): Warning {
  const summary = `${plural(count, 'row')} could not be scored; the column "${ERROR_COLUMN}" says why.`;
  return { code: 'ROWS_NOT_SCORED', message: `${summary} The first is row ${row}. ${message}`, column, row };
}

type Opened = Pick<ModelInputs, 'rescale' | 'warnings'> & { input: BatchInput };

/** The output shows the cells that were scored, so a table whose columns were read again is profiled again. */
async function openInput(
  { engine, request }: BatchRun,
  { pipeline }: TabularData,
  given: BatchInput,
): Promise<Opened> {
  const bindings = matchInputs(pipeline.inputs, given.columns).flatMap((column, index) =>
    column ? { column: column.name, field: pipeline.inputs[index] } : [],
  );
  const { table, rescale, warnings } = await openModelInputs(engine, given, bindings, {
    idColumns: request.idColumn === undefined ? [] : [request.idColumn],
  });
  const { path, columns } = table;
  const input =
    path === given.path ? given : { ...given, path, ...(await profileTable(engine, path, columns)) };
  return { input, rescale, warnings };
}

/** Shards of whole blocks. No score or warning depends on the cuts. */
function cutWindow(rows: number, lanes: number): Shard[] {
  const size = roundUp(rows / (lanes * SHARDS_PER_LANE), BLOCK_ROWS);
  return Array.from({ length: Math.ceil(rows / size) }, (_, index) => ({
    index,
    start: index * size,
    end: Math.min(rows, (index + 1) * size),
  }));
}

/** Fills `file` with `width` columns of scores, and one of errors after them. */
async function scoreRows(
  run: BatchRun,
  model: TabularData,
  { input, rescale }: Opened,
  file: ScoreFile,
  width: number,
) {
  const { inputs } = model.pipeline;
  const matched = matchInputs(inputs, input.columns);
  const present = matched.flatMap((column, index) =>
    column ? { ...column, index, asText: isReadAsText(column, inputs[index]) } : [],
  );
  const room = Math.max(LEAST_WINDOW_ROWS, Math.floor(WINDOW_CELLS / (present.length + width)));
  const out = Array.from({ length: width }, () => sharedArray(Float64Array, room));
  const errors = new Float64Array(room);
  const tally = new Tally();
  let unscored = 0;
  let first: Failure | undefined;

  for await (const { firstRow, rows, columns } of readWindows(run.engine, input, present, room)) {
    columns.forEach((cells, position) => {
      if ('values' in cells && cells.values instanceof Float64Array)
        rescale(present[position].name, cells.values.subarray(0, rows));
    });
    const read = new Map(present.map(({ index, type }, position) => [index, { ...columns[position], type }]));
    const sources = inputs.map((_, index) => read.get(index));
    const shards = cutWindow(rows, run.pool.lanes);
    const scoring = { artifact: run.artifact, interval: run.request.interval, firstRow, sources, out };
    const results = await run.pool.map(scoreStep, scoring, shards);
    for (const { counts } of results) tally.merge(counts);

    const failures = results.flatMap((result) => result.failures);
    const texts = file.addTexts(failures.map(({ message }) => message));
    errors.fill(NaN);
    failures.forEach(({ place }, index) => (errors[place] = texts[index]));
    if (failures.length > 0) first ??= { ...failures[0], place: firstRow + failures[0].place };
    unscored += failures.length;

    file.append([...out, errors], rows);
    run.report((SCORING * (firstRow + rows)) / input.rows);
  }
  return [...(first ? [unscoredWarning(unscored, first)] : []), ...tally.toWarnings()];
}

/** The scores keep their names, so a column of the input that has one, in any case, gives way. */
function makeWay(columns: readonly ColumnProfile[], added: readonly StoredColumn[]) {
  const reserved = new Set(added.map(({ name }) => name.toLowerCase()));
  const taken = new Set([...reserved, ...columns.map(({ name }) => name.toLowerCase())]);
  const warnings: Warning[] = [];
  const kept = columns.map((column) => {
    if (!reserved.has(column.name.toLowerCase())) return column;
    let name = `${column.name}_input`;
    for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${column.name}_input_${copy}`;
    taken.add(name.toLowerCase());
    const message = `The output needs the name ${quote(column.name)}, so the input's column is called ${quote(name)}.`;
    warnings.push({ code: 'COLUMN_RENAMED', message, column: name });
    return { ...column, name };
  });
  return { kept, warnings };
}

/** Programs may count on the other columns' names and places, so this one comes last, and gives way to the input's. */
function outlierColumn(columns: readonly ColumnProfile[]): StoredColumn {
  const taken = new Set(columns.map(({ name }) => name.toLowerCase()));
  let name = OUTLIER_COLUMN;
  for (let copy = 2; taken.has(name); copy++) name = `${OUTLIER_COLUMN}_${copy}`;
  return { name, type: 'boolean' };
}

export async function scoreTable(run: BatchRun, model: TabularData, given: BatchInput): Promise<BatchOutput> {
  const { engine, output } = run;
  const opened = await openInput(run, model, given);
  const { input } = opened;
  const labels = model.task === 'classification' ? model.labels : [];
  const scores = scoreColumns(model.task, labels, 'values' in model);
  if (run.request.interval !== undefined) scores.push(...BOUND_COLUMNS);
  const errorPlace = scores.length;
  if (model.task === 'clustering') scores.push(outlierColumn(input.columns));
  const added = scores.toSpliced(errorPlace, 0, { name: ERROR_COLUMN, type: 'string' });
  const { kept, warnings: renamings } = makeWay(input.columns, added);
  const file = new ScoreFile(run.folder, input.rows);
  const readerOf = (column: StoredColumn): AddedColumn => {
    const isError = !scores.includes(column);
    return {
      name: column.name,
      type: column.type as AddedColumn['type'],
      textOf: isError ? (place) => file.textAt(place) : (label) => labels[label],
      cells: (firstRow, rows) => file.read(isError ? scores.length : scores.indexOf(column), firstRow, rows),
    };
  };
  try {
    // Each row group is written as soon as it is scored.
    const scoring = scoreRows(run, model, opened, file, scores.length).finally(() => file.abandon());
    const writing = appendColumns(
      { path: input.path, names: kept.map(({ name }) => name) },
      added.map(readerOf),
      output,
    );
    await Promise.allSettled([scoring, writing]);
    const [warnings, sha256] = [await scoring, await writing];

    return {
      sha256,
      rows: input.rows,
      // Equal rows get equal scores, so the input's duplicates and profiles hold for the output.
      duplicateRows: input.duplicateRows,
      columns: [
        ...kept,
        ...(await profileColumns(engine, scanParquet(output), added, input.rows, EXACT_DISTINCT_SCORES)),
      ],
      warnings: [...opened.warnings, ...warnings, ...renamings],
      idColumn: kept.find((_, index) => input.columns[index].name === run.request.idColumn)?.name,
    };
  } finally {
    file.close();
  }
}
