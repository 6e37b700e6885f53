// Builds dist/: the kernels, the programs, the client's types and the pages. `npm run typecheck` checks the types.
import { execFile } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { build as bundle } from 'esbuild';
import { build as buildPages } from 'vite';
import { licencesOf } from './licences.js';

const KERNELS = 'dist/kernels/kernels.wasm';

async function buildKernels() {
  const { error, stderr } = await asc.main([
    'src/kernels/assembly/index.ts',
    ...['--outFile', KERNELS, '--optimizeLevel', '3', '--noAssert'],
    ...['--runtime', 'stub', '--enable', 'simd,threads'],
    ...['--importMemory', '--sharedMemory', '--initialMemory', '1', '--maximumMemory', '65536'],
  ]);
  if (error) throw new Error(stderr.toString());

  // Node 20 does not inline WebAssembly calls and the compiler's own limit is low, so inline every helper.
  const module = binaryen.readBinary(readFileSync(KERNELS));
  module.setFeatures(binaryen.Features.SIMD128 | binaryen.Features.Atomics);
  binaryen.setOptimizeLevel(3);
  binaryen.setAlwaysInlineMaxSize(400);
  module.optimize();
  writeFileSync(KERNELS, module.emitBinary());
}

/**
 * Every job and upload starts a process, and these three packages are hundreds of small files that took most of its
 * start-up. They are bundled; every other package is loaded from node_modules. TypeBox is still a dependency, for the
 * client's types, and DuckDB's bindings are pinned to the version that its bundled half was written for.
 */
const BUNDLED = ['@sinclair/typebox', '@duckdb/node-api', 'ajv'];

function buildPrograms() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  return bundle({
    entryPoints: {
      cli: 'src/cli/main.ts',
      client: 'src/client/index.ts',
      trainer: 'src/jobs/trainer-process.ts',
      importer: 'src/importers/import-process.ts',
      worker: 'src/jobs/worker.ts',
      'log-thread': 'src/prediction-log/log-thread.ts',
      'monitoring-thread': 'src/monitoring/monitoring-thread.ts',
      'scoring-thread': 'src/serving/scoring-thread.ts',
      tables: 'src/datasets/table-process.ts',
    },
    outdir: 'dist',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    metafile: true,
    sourcemap: true,
    sourcesContent: false,
    external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
    // Bundled CommonJS still calls `require`.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
    },
  });
}

function buildClientTypes() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  return promisify(execFile)(process.execPath, [tsc, '-p', 'src/client/tsconfig.types.json']);
}

rmSync('dist', { recursive: true, force: true });
const [programs, pages] = await Promise.all([
  buildPrograms(),
  buildPages({ configFile: 'web/vite.config.js' }),
  buildClientTypes(),
  buildKernels(),
]);
writeFileSync(
  'dist/THIRD-PARTY-LICENSES.txt',
  licencesOf([
    ...Object.keys(programs.metafile.inputs),
    ...pages.output.flatMap((file) => file.moduleIds ?? []),
    // The kernels hold parts of its standard library.
    'node_modules/assemblyscript',
  ]),
);
chmodSync('dist/cli.js', 0o755);
writeFileSync('dist/.built', '');
