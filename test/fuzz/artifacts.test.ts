import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { ALGORITHMS, tasksOf } from '../../src/algorithms/index.js';
import { decodeArtifact, encodeArtifact } from '../../src/models/artifact.js';
import { decodeExport, encodeExport } from '../../src/models/export-file.js';
import { loadModel } from '../../src/models/load.js';
import { inspectFile } from '../../src/importers/inspect.js';
import { generate, generateFilms, generateRatings } from '../support/data.js';
import { fit, LIMITS, newFolder, readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';
import { importZip, readCase } from '../support/spark.js';
import { byteEdit, editBytes, editJson, few, HARD_NUMBERS, jsonEdit, pick, place } from './support/edits.js';
import { exercise } from './support/models.js';
import { fuzz, unlessRefused } from './support/run.js';

const ROWS = generate(240, (random) => {
  const [x, y, group] = [random.normal(), 50 + 9 * random.normal(), random.below(5)];
  const signal = 2 * x + (group % 3) - 1 + random.normal();
  return {
    x: random.next() < 0.05 ? null : x,
    y,
    group: `g${group}`,
    when: new Date(Date.UTC(2024, 0, 1, random.below(9000))).toISOString(),
    two: signal > 0.5 ? 'yes' : 'no',
    three: ['low', 'middle', 'high'][Number(signal > -1) + Number(signal > 1)],
    amount: signal,
    lon: x / 100,
    lat: y / 1000 + 52,
  };
});
const INSTANCES = [
  ...ROWS.slice(0, 6),
  { x: null },
  { x: 1e300, y: -1e300, group: 'unseen' },
  ...[1, 20, 'nobody']
    .flatMap((userId) => [1, 9, 'nothing'].map((movieId) => ({ userId, movieId })))
    .slice(0, 7),
];

const supervised = { features: ['x', 'group', 'when', 'ratio'], derive: { ratio: 'x > 0 ? x / y : log(y)' } };
const ratings = { user: 'userId', item: 'movieId', rating: 'rating' };
const SPECS = {
  classification: [
    { ...supervised, target: 'two', impute: { values: { x: 0 } } },
    { ...supervised, target: 'three', balance: 'weights' },
  ],
  regression: [{ ...supervised, target: 'amount' }],
  clustering: [{ features: ['x', 'y', 'group'], scale: 'standard', profile: ['two'] }],
  recommendation: [ratings],
};
/** Parameters that give an algorithm's state another shape. */
const PLACES = { features: ['lon', 'lat'], profile: ['two'] };
const VARIANTS = {
  als: [{ ...ratings, params: { implicitPrefs: false } }],
  kmeans: [{ ...PLACES, params: { distance: 'geodesic' } }],
  // A blend holds the other recommenders' states.
  ease: [{ ...ratings, algorithm: 'auto', effort: 'quick' }],
};
/** Small models, so that an edit often lands where a row goes. */
const SMALL = { maxIter: 4, numTrees: 3, maxDepth: 3, hiddenLayers: [4], rank: 3, k: 3 };

const arrayEdit = fc.record({
  kind: fc.constantFrom('set', 'set', 'set', 'index', 'index', 'index', 'borrow', 'fill', 'resize', 'retype'),
  array: place,
  at: place,
  other: place,
});

/** `index` writes a small whole number, which is what makes a cycle, or a reference just out of bounds. */
function editArrays(original, edits) {
  const state = structuredClone(original);
  for (const { kind, array: which, at: anywhere, other } of edits) {
    const name = pick(Object.keys(state), which);
    const array = state[name];
    const at = anywhere % array.length;
    const number = pick([...HARD_NUMBERS, NaN, Infinity], other);
    if (kind === 'set') array[at] = number;
    else if (kind === 'index')
      array[at] = pick([at, ~at, array[at] + 1, array[at] - 1, array.length, other % 16], other >> 4);
    else if (kind === 'borrow') array[at] = pick(array, other);
    else if (kind === 'fill') array.fill(number);
    else if (kind === 'retype')
      state[name] = pick([Float64Array, Float32Array, Int32Array], other).from(array);
    else
      state[name] = array.constructor.from(
        pick([[], array.slice(1), [...array, 0], [...array, ...array]], other),
      );
  }
  return state;
}

const modelEdits = fc.oneof(
  fc.record({ header: few(jsonEdit, 2), arrays: fc.constant([]) }),
  fc.record({ header: fc.constant([]), arrays: few(arrayEdit) }),
  fc.record({ header: few(jsonEdit, 1), arrays: few(arrayEdit, 1) }),
);

function editModel(bytes, { header, arrays }) {
  const { state, ...description } = decodeArtifact(bytes);
  return encodeArtifact({ ...editJson(description, header), state: editArrays(state, arrays) });
}

async function loadAndScore(bytes, instances = INSTANCES) {
  const model = await unlessRefused(() => loadModel(bytes), ['ARTIFACT_DAMAGED']);
  if (model) await exercise(model, instances).finally(() => model.release());
  return model;
}

describe.each(ALGORITHMS)('an artifact of $name', (algorithm) => {
  const artifacts = [];
  beforeAll(async () => {
    const small = Object.fromEntries(Object.entries(SMALL).filter(([name]) => name in algorithm.params));
    for (const task of tasksOf(algorithm)) {
      const isRatings = task === 'recommendation';
      const table = await readTable(isRatings ? generateRatings(30, 40, 8) : ROWS);
      const items = isRatings && { dataset: (await readTable(generateFilms(40))).name, key: 'movieId' };
      const specs = algorithm.name === 'hot-spots' ? [PLACES] : SPECS[task];
      for (const spec of [...specs, ...(VARIANTS[algorithm.name] ?? [])]) {
        const params = spec.algorithm === 'auto' ? undefined : { ...small, ...spec.params };
        artifacts.push(
          (await fit(table, { algorithm: algorithm.name, ...spec, params, ...(items && { items }) })).bytes,
        );
      }
    }
  });

  test('with its header and arrays edited is refused, or scores soundly', () =>
    fuzz(200, fc.tuple(place, modelEdits), ([which, edits]) =>
      loadAndScore(editModel(pick(artifacts, which), edits)),
    ));

  test('with its bytes edited is refused, or scores soundly', () =>
    fuzz(60, fc.tuple(place, few(byteEdit, 1)), ([which, edits]) =>
      loadAndScore(editBytes(pick(artifacts, which), edits)),
    ));
});

// An imported pipeline has steps, which no model trained here does.
test.each(['logistic', 'gbt-wide', 'kmeans', 'mlp', 'svm', 'als-indexed'])(
  "an edited artifact of Spark's %s is refused, or scores soundly",
  async (name) => {
    const { path, options, instances } = readCase('test/fixtures/spark/4', name);
    const task = { path, folder: newFolder(), model: 'imported', options: options ?? {}, limits: LIMITS };
    const bytes = readFileSync((await inspectFile(task)).artifact.path);
    await fuzz(60, modelEdits, (edits) => loadAndScore(editModel(bytes, edits), instances.slice(0, 8)));
  },
);

describe('an exported file', () => {
  const server = useServer();
  const files = [];
  beforeAll(async () => {
    await server.upload('rows', ROWS);
    await server.upload('ratings', generateRatings(30, 40, 8));
    for (const spec of [
      { model: 'tree', dataset: 'rows', algorithm: 'decision-tree', ...SPECS.classification[0] },
      { model: 'films', dataset: 'ratings', algorithm: 'als', ...VARIANTS.als[0] },
    ]) {
      await server.train(spec);
      const response = await fetch(`${server.url}/v1/models/${spec.model}/versions/1/artifact`);
      files.push(Buffer.from(await response.arrayBuffer()));
    }
  });

  const sha256 = (bytes) => createHash('sha256').update(bytes);

  async function importAndScore(bytes) {
    const path = join(newFolder(), 'upload');
    writeFileSync(path, bytes);
    const imported = await unlessRefused(() => importZip(path), ['INVALID_ARTIFACT']);
    if (imported) await exercise(imported.model, INSTANCES).finally(() => imported.model.release());
    return imported;
  }

  test('with its record or model edited, and its hashes made right, is refused or scores soundly', () =>
    fuzz(200, fc.tuple(place, fc.oneof(few(jsonEdit, 2), modelEdits)), ([which, edits]) => {
      const { artifact: original, ...header } = decodeExport(pick(files, which));
      const artifact = Array.isArray(edits) ? original : editModel(original, edits);
      header.record.sha256 = sha256(artifact).digest('hex');
      const edited = Array.isArray(edits) ? editJson(header, edits) : header;
      return importAndScore(Buffer.concat([...encodeExport(edited, artifact).chunks]));
    }));

  test('with its bytes edited is always refused, unless its checksum is made right', () =>
    fuzz(60, fc.tuple(place, few(byteEdit, 1)), async ([which, edits]) => {
      const file = pick(files, which);
      const damaged = editBytes(file, edits);
      if (!damaged.equals(file)) expect(await importAndScore(damaged)).toBeUndefined();
      const content = editBytes(file.subarray(0, -32), edits);
      return importAndScore(Buffer.concat([content, sha256(content).digest()]));
    }));
});
