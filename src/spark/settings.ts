import { Type, type Static } from '@sinclair/typebox';
import { Dictionary, Scalar, Strict } from '../contract/common.js';
import { ExternalTable, Location, Memory } from '../contract/spark.js';

const Most = (fallback: number, description: string) =>
  Type.Integer({ minimum: 1, default: fallback, description });

/** The operator's side of the Spark engine. */
export const SparkSettings = Strict({
  sparkMaster: Type.Optional(
    Type.String({
      pattern: '^(local(\\[[\\d*, ]+\\])?|yarn|(spark|k8s)://\\S+)$',
      description: 'Turns the Spark engine on: `local[*]`, `spark://host:7077`, `yarn` or `k8s://…`.',
    }),
  ),
  sparkStaging: Type.Optional(Location('A folder that this server and the cluster can both reach.')),
  sparkSources: Type.Optional(
    Dictionary(ExternalTable, {
      description: 'External tables by name, as JSON: `{uri, format?, options?}`.',
    }),
  ),
  sparkEventLog: Type.Optional(Location('A folder for event logs, for a history server.')),
  sparkConf: Type.Optional(Dictionary(Scalar(), { description: "More of Spark's properties, as JSON." })),
  sparkMaxExecutors: Most(16, 'The most executors that a job may ask for.'),
  sparkMaxExecutorCores: Most(8, 'The most cores for each.'),
  sparkMaxExecutorMemory: Memory('The most memory for each, such as `16g`.', '16g'),
  sparkMaxDriverMemory: Memory(
    'The most memory for the driver, which runs on this machine, such as `4g`.',
    '4g',
  ),
  sparkWaitSeconds: Most(300, 'How long a job waits for an executor.'),
});
export type SparkSettings = Static<typeof SparkSettings>;
