import type { ModelInput } from '../../contract/models.js';
import type { PredictAnswer, PredictQuery, PredictRequest } from '../../contract/serving.js';
import type { BodyFile } from '../../datasets/cells/body-files.js';
import type { CellsRequest } from '../../datasets/cells/read-cells.js';

/** A body as it arrived. It is plain data, since a large one is read on another thread. */
export interface WireRequest {
  body: Uint8Array;
  headers: Record<string, string | string[] | undefined>;
  query?: PredictQuery;
  /** In place of the body, once the ingest has read it: serialised `Cells`. */
  cells?: Uint8Array;
}

/** Thrown by a format for a body that only the ingest reads. The request then comes back with `cells`. */
export class NeedsIngest extends Error {
  constructor(readonly order: CellsRequest & { files: BodyFile[] }) {
    super('The body is for the ingest.');
  }
}

export interface WireAnswer {
  body: string | Uint8Array;
  /** With `content-type`. */
  headers: Record<string, string>;
}

export interface ReadingLimits {
  maxRows: number;
  maxJsonDepth: number;
  /** The most that a compressed body may expand to. */
  maxBodyBytes: number;
}

export interface ReadingContext extends ReadingLimits {
  /** Those of the version that will respond. */
  inputs: readonly ModelInput[];
  /** Those of the live version. Callers are told their order, so it names the columns that come without names. */
  liveInputs: readonly ModelInput[];
}

/** A key in the body chooses the version, so a format parses that far before it asks how to read the rows. */
export interface ReadingRoute {
  readonly limits: ReadingLimits;
  contextFor(keyInBody?: string | number): ReadingContext;
}

export interface Reading<Output> {
  /** Its values are raw: the model's one decoder reads them, whichever format they came in. */
  request: PredictRequest;
  /** `labels` are those of the version that answered. */
  write(answer: PredictAnswer, labels?: readonly string[]): Output;
}

/** One way to ask for predictions. */
export interface Format<Input = WireRequest, Output = WireAnswer> {
  /** A key that is known without reading the body. One in the body overrules it. */
  keyOutsideBody?(input: Input): string | number | undefined;
  /** Reads a request that is sure to be quick to read, on the serving thread. Undefined hands it to another. */
  readLight(input: Input, route: ReadingRoute): Reading<Output> | undefined;
  /** Reads any request, on a scoring thread. */
  read(input: Input, route: ReadingRoute): Reading<Output> | Promise<Reading<Output>>;
}

/** Parsing this much takes under a millisecond. */
export const LIGHT_BYTES = 64 * 1024;
