import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packageFile } from '../../src/runtime/package-files.js';
import { newFolder } from '../support/lab.js';
import { useServer } from '../support/server.js';

const server = useServer();

test("a file's name is never a path, and files are stored by their hash", async () => {
  const outside = newFolder();
  const form = new FormData();
  for (const name of [join(outside, 'a.csv'), `${'../'.repeat(12)}${outside}/b.csv`])
    form.append('file', new Blob([`x,y\n1,${name.length}\n`]), name);
  expect(await server.upload('named', form)).toMatchObject({ rows: 2 });
  expect(readdirSync(outside)).toEqual([]);
  const hashOf = (name) =>
    createHash('sha256')
      .update(readFileSync(join(server.folder, 'files', name)))
      .digest('hex');
  const stored = readdirSync(join(server.folder, 'files'));
  expect(stored).toHaveLength(3);
  expect(stored.map(hashOf)).toEqual(stored);
});

test('a path is no ref, and no request has a field for a path or a URL', async () => {
  const path = join(newFolder(), 'table.csv');
  writeFileSync(path, 'x,y\n1,2\n');
  for (const ref of [path, `file://${path}`, '../registry.db']) {
    await server.refusal(400, 'INVALID_NAME', 'GET', `/v1/datasets/${encodeURIComponent(ref)}/rows`);
    await server.refusal(400, 'INVALID_NAME', 'POST', '/v1/query', { sql: 'FROM t', from: { t: ref } });
    await server.refusal(400, 'INVALID_NAME', 'POST', '/v1/jobs', {
      model: 'm',
      dataset: ref,
      algorithm: 'kmeans',
    });
  }

  const fields = new Set();
  for (const { parameters = [], requestBody } of Object.values(server.app.swagger().paths).flatMap(
    Object.values,
  )) {
    for (const { name } of parameters) fields.add(name);
    JSON.stringify(requestBody, (key, value) => {
      if (key === 'properties') Object.keys(value).forEach((name) => fields.add(name));
      return value;
    });
  }
  expect(fields).toContain('dataset');
  const LOCATION = /(^|_)(path|url|uri|file|folder|dir|source|location)s?$/i;
  expect([...fields].filter((name) => LOCATION.test(name.replace(/[A-Z]/g, '_$&')))).toEqual([]);
});

test('no process is started through a shell', () => {
  const sourcesIn = (folder, kind) =>
    readdirSync(packageFile(folder), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith(kind))
      .map((file) => readFileSync(packageFile(`${folder}/${file}`), 'utf8'));
  const starters = sourcesIn('src', '.ts').filter((source) => source.includes('child_process'));
  expect(starters).not.toEqual([]);
  for (const source of starters) {
    // These take their arguments as an array, unless they are given `shell`.
    expect(source).toMatch(/^import \{( (fork|spawn|execFile|type \w+),?)+ \} from 'node:child_process'/m);
    expect(source).not.toMatch(/\bshell\s*[:,}]|['"](\/bin\/)?(ba)?sh['"]/);
  }
  for (const source of sourcesIn('spark', '.py')) expect(source).not.toMatch(/subprocess|os\.(system|popen)/);
});
