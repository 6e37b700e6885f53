import { DEEPEST_JSON, nestsDeeper } from '../base/json.js';

const TOKEN = /"(?:[^"\\]|\\.)*"|(-?Infinity|NaN)|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

/** Parses JSON as DuckDB writes it. NaN and the infinities become null, and whole numbers past 2^53 text. */
export function parseLeniently(json: string): unknown {
  const isLong = (token: string): boolean =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
  return JSON.parse(
    json.replace(TOKEN, (token, notFinite?: string) =>
      notFinite ? 'null' : isLong(token) ? `"${token}"` : token,
    ),
  );
}

/** SQL or Parquet can give a cell of any depth. One that could not be written out again stays text. */
export const parseCell = (json: string): unknown =>
  nestsDeeper(json, DEEPEST_JSON) ? json : parseLeniently(json);
