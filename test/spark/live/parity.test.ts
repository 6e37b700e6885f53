import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it } from 'vitest';
import { newFolder } from '../../support/lab.js';
import { expectParity } from '../../support/spark.js';

const SCRIPT = 'test/spark/save_models.py';
const CASES = [
  ...readFileSync('test/spark/cases.py', 'utf8').matchAll(/^ {4}"([a-z-]+)": (?:lambda|everything)/gm),
].map(([, name]) => name);
const SPARKS = [
  { major: 4, python: process.env.SPARK4_PYTHON, folder: newFolder() },
  { major: 3, python: process.env.SPARK3_PYTHON, folder: newFolder() },
];

beforeAll(() =>
  Promise.all(SPARKS.map(({ python, folder }) => promisify(execFile)(python, [SCRIPT, folder]))),
);

describe.each(SPARKS)('a model saved by Spark $major', ({ major, folder }) => {
  it('is among the cases below', () => {
    expect(readdirSync(folder).sort()).toEqual(
      CASES.flatMap((name) => [`${name}.json`, `${name}.zip`]).sort(),
    );
    expect(JSON.parse(readFileSync(`${folder}/${CASES[0]}.json`, 'utf8')).spark).toMatch(
      new RegExp(`^${major}\\.`),
    );
  });

  it.each(CASES)('answers and refuses as its transform does: %s', (name) => expectParity(folder, name));
});
