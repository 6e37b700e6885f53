import {
  Bool,
  Field,
  Int32,
  makeData,
  makeVector,
  RecordBatch,
  Schema,
  Struct,
  Table,
  tableToIPC,
  Utf8,
  vectorFromArray,
  type Data,
  type Vector,
} from 'apache-arrow';
import type { PredictAnswer, Prediction } from '../../../contract/serving.js';

type Picker<T> = (prediction: Prediction) => T | undefined;

function columnsOf(predictions: Prediction[], labels?: readonly string[]): Map<string, Vector> {
  const [first] = predictions;
  const columns = new Map<string, Vector>();
  const addNumbers = (name: string, pick: Picker<number>): void => {
    if (pick(first) !== undefined)
      columns.set(name, makeVector(Float64Array.from(predictions, (row) => pick(row) ?? NaN)));
  };
  const addText = (name: string, pick: Picker<string>): void => {
    if (pick(first) !== undefined) columns.set(name, vectorFromArray(predictions.map(pick), new Utf8()));
  };

  addText('prediction', ({ label }) => label);
  if (first.cluster !== undefined)
    columns.set(
      'prediction',
      vectorFromArray(
        predictions.map(({ cluster }) => cluster),
        new Int32(),
      ),
    );
  for (const label of labels ?? Object.keys(first.probabilities ?? {}))
    addNumbers(`probability_${label}`, ({ probabilities }) => probabilities?.[label]);
  addNumbers(columns.has('prediction') ? 'value' : 'prediction', ({ value }) => value);
  addNumbers('lower', ({ lower }) => lower);
  addNumbers('upper', ({ upper }) => upper);
  addNumbers('distance', ({ distance }) => distance);
  addNumbers('score', ({ score }) => score);
  addText('scoreKind', ({ scoreKind }) => scoreKind);
  addText('scoreOf', ({ scoreOf }) => scoreOf);
  addNumbers('base', ({ base }) => base);
  for (const column of Object.keys(first.contributions ?? {}))
    addNumbers(`contribution_${column}`, ({ contributions }) => contributions?.[column]);
  if (first.outlier !== undefined)
    columns.set(
      'outlier',
      vectorFromArray(
        predictions.map(({ outlier }) => outlier),
        new Bool(),
      ),
    );
  return columns;
}

/** One row for each prediction. The rest of the answer is the schema's metadata. */
export function writeArrow(
  { id, model, version, warnings, predictions }: PredictAnswer,
  labels: readonly string[] | undefined,
  form: 'stream' | 'file',
): Uint8Array {
  const columns = [...columnsOf(predictions, labels)];
  const fields = columns.map(([name, { type, nullCount }]) => new Field(name, type, nullCount > 0));
  const metadata = { id, model, version: String(version), warnings: JSON.stringify(warnings) };
  const schema = new Schema(fields, new Map(Object.entries(metadata)));
  const children = columns.map(([, { data }]) => data[0] as Data);
  const data = makeData({ type: new Struct(fields), length: predictions.length, children });
  return tableToIPC(new Table(new RecordBatch(schema, data)), form);
}
