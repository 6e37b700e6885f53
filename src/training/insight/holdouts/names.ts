// Names only choose which columns are measured. No warning rests on one.

/** `customerID`, `customer_id` and `Customer Id` all become "customer id". */
const wordsIn = (name: string): string =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .replace(/[^\p{L}\d#]+/gu, ' ')
    .trim();

const ID =
  /\b(id|uuid|guid|key|serial|ssn|vin|email)$|^id\b|(user|customer|patient|subject|store|device)id$|#$/;
const ENTITY =
  /^(user|customer|client|patient|subject|participant|person|student|employee|player|speaker|author|account|household|store|shop|company|firm|hospital|school|site|station|machine|device|sensor|unit|vehicle|session|batch)( ?(name|code|number|num|no|nr|nbr))?$/;
const TIME = /\b(date|datetime|time|timestamp|ts|year|quarter|month|week|day|period|step|epoch)\b|\bat$|^t$/;
const ONLY_TIME =
  /^(date|datetime|time ?stamp|time|ts|t|year|quarter|month|week|day|period|step|epoch|created at)( ?(index|number|num|no|id))?$/;
const OF_AN_ATTRIBUTE = /\b(birth\w*|born|dob|built|founded|expir\w*)\b/;

export const isNamedLikeEntity = (name: string): boolean =>
  ID.test(wordsIn(name)) || ENTITY.test(wordsIn(name));

export const mentionsTime = (name: string): boolean => TIME.test(wordsIn(name));

export const isNamedTime = (name: string): boolean => ONLY_TIME.test(wordsIn(name));

/** A date such as a birthday describes the row, and does not say when it was recorded. */
export const isNamedLikeAttribute = (name: string): boolean => OF_AN_ATTRIBUTE.test(wordsIn(name));

/** The last value of a number that starts again, and so does not say which row is later. */
const CYCLES = { quarter: 4, month: 12, week: 53, day: 31, time: 2400 };

export function mayCycle(name: string, values: Float64Array | number[]): boolean {
  return Object.entries(CYCLES).some(
    ([unit, last]) => name.toLowerCase().includes(unit) && values.every((value) => value <= last),
  );
}
