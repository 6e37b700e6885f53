import type { PredictAnswer, PredictRequest } from '../../contract/serving.js';
import type { Format, Reading } from './format.js';
import { inference } from './inference/index.js';
import { mlflow } from './mlflow.js';
import { rest } from './rest.js';

const asItIs = (request: PredictRequest): Reading<PredictAnswer> => ({ request, write: (answer) => answer });

/** For a transport that does its own parsing, as GraphQL does. */
const parsed: Format<PredictRequest, PredictAnswer> = {
  keyOutsideBody: ({ key }) => key,
  read: asItIs,
  readLight: asItIs,
};

export const FORMATS = { parsed, rest, inference, mlflow };

export type FormatName = keyof typeof FORMATS;
export type InputOf<Name extends FormatName> = Parameters<(typeof FORMATS)[Name]['read']>[0];
export type OutputOf<Name extends FormatName> = ReturnType<
  Awaited<ReturnType<(typeof FORMATS)[Name]['read']>>['write']
>;
