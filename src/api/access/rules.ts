import type { Role } from '../../contract/keys.js';

// Who may call what. A route or a resolver that is missing here keeps the server from starting.

/** `public` needs no key, and `any` a key of any role. `predict` and `feedback` are for the model that is named. */
export type Permission = 'public' | 'any' | 'predict' | 'feedback' | 'read' | 'write' | 'admin';

export const GRANTS: Record<Role, readonly Permission[]> = {
  predict: ['any', 'predict', 'feedback'],
  // Without feedback, which can make a guard roll back.
  read: ['any', 'predict', 'read'],
  write: ['any', 'predict', 'feedback', 'read', 'write'],
  admin: ['any', 'predict', 'feedback', 'read', 'write', 'admin'],
};

const inferenceRoutes = (model: string): string[] => [
  `GET ${model}`,
  `GET ${model}/config`,
  `GET ${model}/ready`,
  `POST ${model}/infer`,
];

const ROUTES: Record<Permission, string[]> = {
  public: [
    ...['/healthz', '/readyz', '/v2/health/live', '/v2/health/ready'],
    // The same files on every server.
    ...['/', '/datasets', '/datasets/*', '/train', '/jobs', '/jobs/*', '/models/*', '/assets/*', '/graphiql'],
    ...['/openapi.json', '/docs', '/docs/', '/docs/json', '/docs/yaml', '/docs/static/*'],
    ...['/docs/static/index.html', '/docs/static/swagger-initializer.js'],
  ]
    .map((path) => `GET ${path}`)
    // A browser's preflight carries no key.
    .concat('OPTIONS *'),
  any: ['GET /v1/server', 'GET /v2', 'GET /v2/', 'GET /graphql', 'POST /graphql'],
  predict: [
    'POST /v1/models/:ref/predict',
    'POST /v1/models/:ref/recommend',
    'POST /v1/models/:ref/similar',
    'GET /v1/models/:ref/items',
    'GET /v1/models/:ref/clusters',
    'POST /v1/models/:ref/invocations',
    'GET /v1/models/:ref/ping',
    'GET /v1/models/:ref/health',
    'GET /v1/models/:ref/version',
    ...inferenceRoutes('/v2/models/:name'),
    ...inferenceRoutes('/v2/models/:name/versions/:version'),
  ],
  feedback: ['POST /v1/models/:name/feedback'],
  read: [
    'GET /metrics',
    'GET /v1/datasets',
    'GET /v1/datasets/:name/versions',
    'GET /v1/datasets/:ref',
    'GET /v1/datasets/:ref/rows',
    'GET /v1/datasets/:ref/correlations',
    'POST /v1/query',
    'GET /v1/algorithms',
    'GET /v1/sources',
    'GET /v1/jobs',
    'GET /v1/jobs/:id',
    'GET /v1/jobs/:id/events',
    'GET /v1/models',
    'GET /v1/models/:name',
    'GET /v1/models/:name/compare',
    'GET /v1/models/:name/versions/:n',
    'GET /v1/models/:name/versions/:n/artifact',
    'GET /v1/models/:name/aliases',
    'GET /v1/models/:name/aliases/:alias',
    'GET /v1/models/:name/aliases/:alias/history',
    'GET /v1/models/:ref/monitor',
    'POST /v2/repository/index',
  ],
  write: [
    'POST /v1/datasets/:name/versions',
    'POST /v1/datasets/:name/derive',
    'POST /v1/datasets/:ref/reread',
    'DELETE /v1/datasets/:ref',
    'POST /v1/jobs',
    'POST /v1/jobs/:id/cancel',
    'POST /v1/models/:ref/batch',
    'POST /v1/models/:name/labelled',
    'POST /v1/models/:name/mute',
    'POST /v1/models/:name/import',
    'POST /v1/models/:name/prune',
    'PUT /v1/models/:name/aliases/:alias',
    'POST /v1/models/:name/aliases/:alias/rollback',
    'DELETE /v1/models/:name/aliases/:alias',
    'DELETE /v1/models/:name/versions/:n',
    'DELETE /v1/models/:name',
  ],
  admin: ['GET /v1/keys', 'POST /v1/keys', 'DELETE /v1/keys/:name'],
};

const fieldsOf = (type: string, ...names: string[]): string[] => names.map((name) => `${type}.${name}`);

/** A field without a resolver shows only what its parent's resolver was allowed to fetch. */
const FIELDS: Partial<Record<Permission, string[]>> = {
  any: ['Query.server', 'Prediction.probabilities'],
  predict: fieldsOf('Query', 'predict', 'recommend', 'similar', 'items', 'clusters'),
  feedback: ['Mutation.feedback'],
  read: [
    ...fieldsOf('Query', 'model', 'models', 'version', 'compare', 'release', 'history', 'monitor'),
    ...fieldsOf('Query', 'dataset', 'datasets', 'datasetVersions', 'rows', 'correlations', 'query'),
    ...fieldsOf('Query', 'job', 'jobs', 'algorithms', 'sources'),
    'Subscription.job',
    ...fieldsOf('Model', 'releases', 'live', 'versionCount', 'versions'),
    ...fieldsOf('ModelVersion', 'dataset', 'job', 'headline'),
    ...fieldsOf('DatasetVersion', 'children', 'parents'),
  ],
  write: [
    ...fieldsOf('Mutation', 'train', 'batch', 'cancelJob', 'derive', 'reread', 'labelled', 'deleteDataset'),
    ...fieldsOf('Mutation', 'setAlias', 'rollback', 'deleteAlias', 'prune', 'deleteVersion', 'deleteModel'),
    'Mutation.mute',
  ],
  admin: ['Query.keys', 'Mutation.createKey', 'Mutation.revokeKey'],
};

const RULES = new Map(
  [...Object.entries(ROUTES), ...Object.entries(FIELDS)].flatMap(([permission, operations]) =>
    operations.map((operation) => [operation, permission as Permission] as const),
  ),
);

/** For a route, as `GET /v1/jobs/:id`, or a GraphQL field, as `Query.job`. */
export function permissionFor(operation: string): Permission {
  const permission = RULES.get(operation);
  if (permission) return permission;
  throw new Error(`${operation} has no rule that says who may call it.`);
}
