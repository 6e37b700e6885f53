import { HEADLINE_METRIC } from '../../contract/metrics.js';
import type { Target } from '../../contract/models.js';
import type { Prediction } from '../../contract/serving.js';
import { bindByName, openModelInputs } from '../../datasets/model-inputs.js';
import { ModelyardError } from '../../base/errors.js';
import { jsonAt } from '../../features/table.js';
import type { TabularData } from '../../models/model-data.js';
import { Notices, type Predictor } from '../../models/model.js';
import { gather } from '../../numeric/arrays.js';
import { weighted } from '../../releases/evidence/measures.js';
import { quote } from '../../base/text.js';
import { measuresOf, readOutcome } from '../../releases/evidence/outcomes.js';
import type { Duel, Side } from './duel.js';
import type { Scores } from './scores.js';
import { recallPredictions } from './tested.js';
import { Inconclusive } from './verdict.js';

/** What serving would answer to each row as the table has it; undefined where it would refuse the row. */
async function predictRows({ data, model }: Side, duel: Duel): Promise<(Prediction | undefined)[]> {
  const { engine, table, offset, rows, recalled, tested } = duel;
  const isLive = model === duel.reference.model;
  const { inputs } = (data as TabularData).pipeline;
  const opened = await openModelInputs(engine, table, bindByName(table, inputs, 'The model'));
  const doubt = opened.warnings.find(({ code }) => code === 'SPELLING_UNKNOWN');
  if (doubt && isLive)
    throw new Inconclusive(
      `the dataset no longer shows how ${quote(doubt.column)} was written, which it depends on`,
    );
  const columns = await opened.read();
  const predict = model.predictor?.({}) as Predictor;
  const notices = new Notices();
  const labels = data.task === 'classification' ? data.labels : undefined;
  const recall = isLive && tested?.tested && recallPredictions(tested.tested, tested.table.rows, labels);
  return Array.from(rows, (row) => {
    if (recall && recalled.has(row)) return recall(recalled.get(row) as number);
    try {
      return predict(
        Object.fromEntries(columns.map((column) => [column.name, jsonAt(column, row - offset)])),
        row,
        notices,
      );
    } catch (error) {
      if (error instanceof ModelyardError) return undefined;
      throw error;
    }
  });
}

export async function scorePredictions(duel: Duel, column: string, target: Target): Promise<Scores> {
  const outcomes = duel.frame.column(column);
  const actual = Array.from(duel.rows, (row) => readOutcome(target, jsonAt(outcomes, row)));
  const own = await predictRows(duel.candidate, duel);
  const other = await predictRows(duel.reference, duel);
  const complete = <T>(values: (T | undefined)[]): T[] =>
    values.filter((_, place): _ is T => actual[place] !== undefined && !!own[place] && !!other[place]);
  const known = complete(actual);
  const rows = Int32Array.from(complete(Array.from(duel.rows)));
  const { weights: ofFrame } = duel;
  const weights = ofFrame && gather(ofFrame, rows);
  const [candidate, reference] = [own, other].map((predictions) => {
    const measure = measuresOf(target, known, complete(predictions))[HEADLINE_METRIC[target.task]];
    return weights ? weighted(measure, weights) : measure;
  });
  return { candidate, reference, outcomes: rows, classes: target.labels && known, rows: rows.length };
}
