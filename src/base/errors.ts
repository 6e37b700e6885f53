/** Every error that Modelyard gives, with its HTTP status. `docs/reference/errors.md` is generated from this table. */
export const ERRORS = {
  INVALID_REQUEST: [400, 'A field, query option or body is missing, unknown or of the wrong form.'],
  INVALID_NAME: [400, 'A name, alias or ref breaks the naming rules.'],
  INVALID_FILE: [400, 'An upload is empty, damaged or in no format that can be read.'],
  AMBIGUOUS_FILE: [400, 'An upload can be read in two ways. The message names the option that settles it.'],
  INVALID_SQL: [400, "The SQL has a mistake. The message is the engine's explanation."],
  SQL_NOT_ALLOWED: [400, 'The SQL is not one SELECT, or reaches beyond the tables in `from`.'],
  SQL_LIMIT: [400, 'The SQL passed its limit on time, memory or size of answer.'],
  BAD_ROW: [400, 'A line of an uploaded file does not fit the table.'],
  INVALID_SPEC: [400, 'A training spec does not fit its algorithm or its dataset.'],
  UNKNOWN_COLUMN: [400, 'A spec or option names a column that the table does not have.'],
  INVALID_EXPRESSION: [400, 'A `derive` expression cannot be parsed, or mixes types.'],
  NOT_ENOUGH_DATA: [400, 'There are too few rows, classes or usable columns to train.'],
  INVALID_VALUE: [400, 'A value cannot be read as the type of its column.'],
  NO_KNOWN_COLUMNS: [400, "An instance holds none of the model's inputs."],
  WRONG_TASK: [400, 'The model does not answer this kind of call.'],
  JOB_TOO_LARGE: [400, 'The data does not fit the memory of one training job.'],
  INVALID_RELEASE: [400, 'A canary, shadow or guard does not fit the model or its versions.'],
  INVALID_OUTCOME: [400, 'An outcome is not a number, or none of many outcomes is a class of the model.'],
  INVALID_ARTIFACT: [400, 'A file to import is damaged, or holds something that cannot be served.'],
  SPARK_UNAVAILABLE: [400, 'Spark is not installed or not configured. The message says what is lacking.'],
  OUT_OF_MEMORY: [400, 'A job, import or upload needed more memory than it may have, or than there was.'],
  TIMED_OUT: [400, 'A job, import or upload ran past its time limit.'],
  UNAUTHENTICATED: [401, 'The API key is missing, unknown or revoked.'],
  FORBIDDEN: [403, "The key's role, or its list of models, does not allow the call."],
  FOREIGN_ORIGIN: [403, 'The call comes from a page of a site that the operator has not allowed.'],
  FOREIGN_HOST: [403, 'The server has no key, and was not called as localhost from its own machine.'],
  ROUTE_NOT_FOUND: [404, 'No route has this method and path.'],
  DATASET_NOT_FOUND: [404, 'No such dataset or dataset version.'],
  MODEL_NOT_FOUND: [404, 'No such model.'],
  VERSION_NOT_FOUND: [404, 'The model has no such version.'],
  ALIAS_NOT_FOUND: [404, 'The model has no such alias.'],
  JOB_NOT_FOUND: [404, 'No such job.'],
  KEY_NOT_FOUND: [404, 'No API key has this name.'],
  REQUEST_STALLED: [408, "A request's headers or body stopped arriving."],
  NAME_TAKEN: [409, 'An API key has had this name before.'],
  IN_USE: [409, 'Something else depends on what was to be deleted.'],
  EXPECT_MISMATCH: [409, 'The alias is not at the version given as `expect`.'],
  NOTHING_TO_ROLL_BACK: [409, 'The alias has no earlier version that still exists.'],
  TASK_MISMATCH: [409, 'All versions of a model share one task, and this one differs.'],
  JOB_ENDED: [409, 'The job has already succeeded or failed.'],
  ARTIFACT_DAMAGED: [409, "A version's file is missing, altered or inconsistent."],
  STORE_UNAVAILABLE: [
    409,
    'The data folder is in use by another server, is damaged, or comes from a newer release.',
  ],
  TOO_LARGE: [413, 'A body, upload, answer or model is over its limit.'],
  UNSUPPORTED_MEDIA_TYPE: [415, 'A body for `invocations` is neither JSON nor CSV in UTF-8.'],
  RATE_LIMITED: [429, 'The key is over its rate. Try again after `Retry-After`.'],
  INTERNAL: [500, 'A fault in Modelyard. The server log has the cause, under the request id.'],
  INTERRUPTED: [503, 'The server stopped while the work was under way.'],
  DISK_FULL: [503, "The data folder's disk has no room for the work. Predictions go on."],
  SPARK_FAILED: [503, 'A Spark application failed, or lost its master or its driver.'],
  OVERLOADED: [503, 'Too much work is waiting. Try again after `Retry-After`.'],
  WORKER_CRASHED: [503, 'The process doing the work died, most often for lack of memory.'],
} as const satisfies Record<string, readonly [status: number, meaning: string]>;

export type ErrorCode = keyof typeof ERRORS;
export type ErrorDetails = Record<string, unknown>;

export interface ErrorBody {
  code: ErrorCode;
  message: string;
  details?: ErrorDetails;
}

export class ModelyardError extends Error {
  override readonly name = 'ModelyardError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details?: ErrorDetails,
  ) {
    super(message);
  }

  get status(): number {
    return ERRORS[this.code][0];
  }

  toJSON(): ErrorBody {
    return { code: this.code, message: this.message, ...(this.details && { details: this.details }) };
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** For what a model file holds. */
export function ensureIntact(holds: boolean, fault: string): asserts holds {
  if (!holds) throw new ModelyardError('ARTIFACT_DAMAGED', `The model file is damaged: ${fault}.`);
}
