/** The folders of src/. Each may import only those after it. */
const ORDER = [
  'cli',
  'api',
  'jobs',
  'spark',
  'importers',
  'batch',
  'monitoring',
  'training',
  'serving',
  'releases',
  'models',
  'prediction-log',
  'datasets',
  'algorithms',
  'features',
  'registry',
  'kernels',
  'client',
  'contract',
  'runtime',
  'numeric',
  'base',
];

const anyOf = (folders) => `^src/(${folders.join('|')})/`;
const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    forbid('no-cycles', {}, { circular: true }),
    // A module rule, since a file that imports nothing and that nothing imports has no dependency to report.
    {
      name: 'no-file-outside-the-known-folders',
      severity: 'error',
      module: { path: '^src/', pathNot: anyOf(ORDER), numberOfDependentsLessThan: 100 },
      from: {},
    },
    ...ORDER.slice(1).map((folder, place) =>
      forbid(
        `${folder}-imports-only-downwards`,
        { path: anyOf([folder]) },
        { path: anyOf(ORDER.slice(0, place + 1)) },
      ),
    ),
    forbid(
      'a-replica-needs-no-training',
      { path: anyOf(['serving', 'monitoring', 'prediction-log']) },
      { path: anyOf(['jobs', 'training', 'spark', 'batch', 'importers']) },
    ),
    forbid(
      'a-model-needs-no-store',
      { path: anyOf(['models', 'algorithms', 'features', 'kernels']) },
      { path: anyOf(['prediction-log', 'datasets', 'registry', 'client']) },
    ),
    forbid(
      'no-development-packages',
      { path: '^src/' },
      {
        dependencyTypes: ['npm-dev'],
        dependencyTypesNot: ['npm', 'type-only'],
        // The build bundles these.
        pathNot: 'node_modules/(ajv|@duckdb/node-api)/',
      },
    ),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
