import { PredictRequest } from '../../contract/serving.js';
import { checker } from '../../contract/validation.js';
import { parseJson } from '../../json.js';
import { LIGHT_BYTES, type Format, type Reading, type WireAnswer, type WireRequest } from './format.js';

const checkRequest = checker(PredictRequest);
const JSON_HEADERS = { 'content-type': 'application/json; charset=utf-8' };

const read = ({ body }: WireRequest): Reading<WireAnswer> => ({
  request: checkRequest(parseJson(body)),
  write: (answer) => ({ body: JSON.stringify(answer), headers: JSON_HEADERS }),
});

export const rest: Format = {
  read,
  readLight: (input) => (input.body.length <= LIGHT_BYTES ? read(input) : undefined),
};
