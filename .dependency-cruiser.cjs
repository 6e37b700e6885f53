/** What each folder of src/ may import, besides itself, `contract` and the leaf files directly under src/. */
const MAY_IMPORT = {
  cli: ['api', 'client', 'registry'],
  api: ['serving', 'training', 'releases', 'datasets', 'registry', 'algorithms'],
  serving: ['releases', 'models', 'datasets', 'registry'],
  training: ['releases', 'datasets', 'registry', 'models', 'features', 'algorithms', 'kernels'],
  releases: ['models', 'registry'],
  datasets: ['registry'],
  models: ['features', 'algorithms', 'kernels'],
  algorithms: ['kernels'],
  registry: [],
  features: [],
  kernels: [],
  client: [],
  contract: [],
};

module.exports = {
  forbidden: [
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
    {
      name: 'leaves-import-no-folder',
      severity: 'error',
      from: { path: '^src/[^/]+$' },
      to: { path: '^src/[^/]+/' },
    },
    {
      name: 'known-folders',
      severity: 'error',
      from: {},
      to: { path: `^src/(?!(${Object.keys(MAY_IMPORT).join('|')})/)[^/]+/` },
    },
    {
      name: 'no-development-packages',
      severity: 'error',
      from: { path: '^src/' },
      to: {
        dependencyTypes: ['npm-dev'],
        dependencyTypesNot: ['npm', 'type-only'],
        // The build bundles these.
        pathNot: 'node_modules/(ajv|@duckdb/node-api)/',
      },
    },
    ...Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
      name: `imports-of-${folder}`,
      severity: 'error',
      from: { path: `^src/${folder}/` },
      to: { path: '^src/[^/]+/', pathNot: `^src/(${[folder, 'contract', ...allowed].join('|')})/` },
    })),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
