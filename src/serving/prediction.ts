import type { PredictAnswer, Prediction, PredictRequest } from '../contract/serving.js';
import { ModelyardError } from '../base/errors.js';
import { Notices, type Model } from '../models/model.js';
import type { ArtifactFile } from '../registry/artifact-file.js';
import { plural } from '../base/text.js';
import { entityOf } from '../prediction-log/entries.js';

/** Reading the clock costs as much as scoring a narrow row. */
const ROWS_BETWEEN_CLOCKS = 8;

export function wrongCall(
  { model: name, version }: ArtifactFile,
  model: Model,
  call: string,
): ModelyardError {
  const calls = [model.predictor && 'predict', model.recommend && 'recommend', model.clusters && 'clusters'];
  const message = `${name}@${version} is a ${model.task} model that does not answer ${call}. Call ${calls.filter(Boolean).join(' or ')}.`;
  return new ModelyardError('WRONG_TASK', message, { task: model.task });
}

export function checkRowCount(rows: number, maxRows: number, advice: string): void {
  if (rows <= maxRows) return;
  const message = `The request has ${plural(rows, 'instance')}, and the limit is ${plural(maxRows, 'row')}. ${advice}`;
  throw new ModelyardError('TOO_LARGE', message, { field: 'instances', limit: maxRows });
}

/** One request's predictions, which may be made a few at a time. */
export class PredictionRun {
  readonly predictions: Prediction[] = [];
  private readonly notices = new Notices();

  constructor(
    private readonly file: ArtifactFile,
    private readonly request: PredictRequest,
    maxRows: number,
  ) {
    const { instances, ids } = request;
    checkRowCount(instances.length, maxRows, 'Send fewer at a time, use batch, or raise --max-rows.');
    if (ids && ids.length !== instances.length) {
      const message = `ids has ${plural(ids.length, 'id')} for ${plural(instances.length, 'instance')}. Give one for each.`;
      throw new ModelyardError('INVALID_REQUEST', message, { field: 'ids' });
    }
    ids?.forEach((id, index) => entityOf(id, `ids[${index}]`));
  }

  /** Scores rows until the clock passes `deadline`, and says whether all are done. */
  advance(model: Model, deadline: number): boolean {
    if (!model.predictor) throw wrongCall(this.file, model, 'predict');
    const predict = model.predictor(this.request);
    const { predictions, notices } = this;
    const { instances } = this.request;
    while (predictions.length < instances.length) {
      predictions.push(predict(instances[predictions.length], predictions.length, notices));
      if (predictions.length % ROWS_BETWEEN_CLOCKS === 0 && performance.now() > deadline) break;
    }
    return predictions.length === instances.length;
  }

  answer(id: string): PredictAnswer {
    const { model, version } = this.file;
    return { id, model, version, predictions: this.predictions, warnings: this.notices.toWarnings() };
  }
}
