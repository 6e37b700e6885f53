import { Type, type Static } from '@sinclair/typebox';
import { Choice, Dictionary, Nullable, Scalar, Strict } from './common.js';

export const Memory = (description: string, fallback?: string) =>
  Type.String({ pattern: '^[1-9]\\d{0,6}[mgMG]$', description, ...(fallback && { default: fallback }) });

export const megabytesOf = (memory: string): number => parseInt(memory) * (/g$/i.test(memory) ? 1024 : 1);

/** All that a client may choose of a Spark application. */
export const SparkResources = Strict({
  executorInstances: Type.Optional(Type.Integer({ minimum: 1, description: 'Default 2.' })),
  executorCores: Type.Optional(Type.Integer({ minimum: 1, description: 'Default 1.' })),
  executorMemory: Type.Optional(Memory('Such as `512m` or `4g`.')),
  driverMemory: Type.Optional(Memory('Such as `512m` or `4g`.')),
});
export type SparkResources = Static<typeof SparkResources>;

export const Location = (description: string) =>
  Type.String({
    pattern: '^(file:/|hdfs://|s3a://)',
    description: `${description} It starts with file:/, hdfs:// or s3a://.`,
  });

export const ExternalTable = Strict({
  uri: Location('A file, a folder or a glob.'),
  format: Type.Optional(Choice(['parquet', 'csv', 'json', 'orc'])),
  options: Type.Optional(Dictionary(Scalar(), { description: "Those of Spark's reader." })),
});
export type ExternalTable = Static<typeof ExternalTable>;

export const SparkRun = Strict({
  applicationId: Nullable(Type.String()),
  log: Type.Array(Type.String(), { description: "The last lines of the driver's log." }),
});
export type SparkRun = Static<typeof SparkRun>;
