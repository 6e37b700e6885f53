import { megabytesOf, type SparkResources } from '../contract/spark.js';
import { ModelyardError } from '../base/errors.js';
import { packageFile } from '../runtime/package-files.js';
import { invalidSpec } from '../training/plan/plan.js';
import type { SparkSettings } from './settings.js';

const USUAL_EXECUTORS = 2;
const ON_THIS_MACHINE = /^(local|spark:\/\/(localhost|127(\.\d+){3}|\[::1\]):\d+$)/;

const sizeOf = (value: number | string): number => (typeof value === 'string' ? megabytesOf(value) : value);

export function checkResources(resources: SparkResources, settings: SparkSettings): void {
  const { sparkMaster = '', sparkStaging } = settings;
  if (!sparkStaging && !ON_THIS_MACHINE.test(sparkMaster)) {
    const message =
      'This server cannot train on its cluster yet. Its operator must set MODELYARD_SPARK_STAGING to a folder that both can reach.';
    throw new ModelyardError('SPARK_UNAVAILABLE', message, { field: 'engine' });
  }
  const caps = {
    executorInstances: settings.sparkMaxExecutors,
    executorCores: settings.sparkMaxExecutorCores,
    executorMemory: settings.sparkMaxExecutorMemory,
    driverMemory: settings.sparkMaxDriverMemory,
  };
  for (const [name, value] of Object.entries(resources)) {
    const [field, cap] = [`spark.${name}`, caps[name as keyof typeof caps]];
    if (sizeOf(value) > sizeOf(cap))
      throw invalidSpec(field, `${field} is ${value}, and this server allows up to ${cap}.`);
    if (typeof value === 'string' && megabytesOf(value) < 512)
      throw invalidSpec(field, `${field} is ${value}, and Spark needs at least 512m.`);
    if (name !== 'driverMemory' && sparkMaster.startsWith('local'))
      throw invalidSpec(
        field,
        `${field} can have no effect: this server runs Spark in one process, with no executors. Leave it out.`,
      );
  }
}

/** The operator's properties override our defaults, and a client's checked numbers override both. */
export function submitArguments(
  settings: SparkSettings,
  resources: SparkResources,
  name: string,
  folder: string,
): string[] {
  const { sparkMaster = '', sparkEventLog, sparkConf, sparkMaxExecutors } = settings;
  const chosen = {
    'spark.executor.instances': resources.executorInstances,
    'spark.executor.cores': resources.executorCores,
    'spark.executor.memory': resources.executorMemory?.toLowerCase(),
    'spark.driver.memory': resources.driverMemory?.toLowerCase(),
  };
  const properties: Record<string, string | number | boolean | undefined> = {
    'spark.ui.enabled': false,
    'spark.ui.showConsoleProgress': false,
    'spark.sql.session.timeZone': 'UTC',
    // A job runs many small queries of the same shapes, and compiling them again is much of its time.
    'spark.sql.codegen.cache.maxEntries': 5000,
    // Or a cached table keeps all 200 partitions of its shuffle, however few rows it has.
    'spark.sql.optimizer.canChangeCachedPlanOutputPartitioning': true,
    'spark.sql.artifact.isolation.enabled': false,
    ...(sparkMaster.startsWith('local')
      ? { 'spark.driver.host': '127.0.0.1', 'spark.local.dir': folder }
      : {
          'spark.executor.instances': Math.min(USUAL_EXECUTORS, sparkMaxExecutors),
          'spark.executor.cores': 1,
        }),
    ...(sparkEventLog && { 'spark.eventLog.enabled': true, 'spark.eventLog.dir': sparkEventLog }),
    ...sparkConf,
    ...Object.fromEntries(Object.entries(chosen).filter(([, value]) => value !== undefined)),
  };
  // A standalone master counts cores, and would otherwise give the job all that it has.
  if (sparkMaster.startsWith('spark://'))
    properties['spark.cores.max'] ??=
      Number(properties['spark.executor.instances']) * Number(properties['spark.executor.cores']);
  return [
    ...['--master', sparkMaster, '--deploy-mode', 'client', '--name', name],
    ...Object.entries(properties).flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    packageFile('spark/main.py'),
    folder,
  ];
}
