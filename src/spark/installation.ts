import { accessSync, constants, existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { ModelyardError } from '../base/errors.js';

export interface Installation {
  submit: string;
  environment: NodeJS.ProcessEnv;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** PyPI's Spark needs the Python that it was installed for, whether or not that environment is active. */
function owningPython(submit: string): string | undefined {
  for (let folder = dirname(submit); folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, 'pyvenv.cfg'))) return join(folder, 'bin', 'python');
  }
  return undefined;
}

/** Finds spark-submit under SPARK_HOME or on PATH, or says what to install. */
export function findSpark(master: string | undefined, given: NodeJS.ProcessEnv): Installation {
  const onPath = (name: string): string[] =>
    (given.PATH ?? '')
      .split(delimiter)
      .filter(Boolean)
      .map((folder) => join(folder, name));
  const under = (home: string | undefined, name: string): string[] => (home ? [join(home, 'bin', name)] : []);
  const submit = [...under(given.SPARK_HOME, 'spark-submit'), ...onPath('spark-submit')].find(isProgram);
  const needs = [
    !submit &&
      'install Spark with "pip install pyspark numpy", and put spark-submit on PATH or set SPARK_HOME',
    ![...under(given.JAVA_HOME, 'java'), ...onPath('java')].some(isProgram) && 'install Java 17 or later',
    !master && 'set MODELYARD_SPARK_MASTER, for instance to local[*]',
  ].filter(Boolean);
  if (!submit || needs.length > 0) {
    const message = `This server cannot train on Spark. Its operator must ${needs.join('; ')}. Or leave engine out.`;
    throw new ModelyardError('SPARK_UNAVAILABLE', message, { field: 'engine' });
  }
  const python = given.PYSPARK_PYTHON ?? owningPython(submit);
  // Spark shows its environment in its UI and event logs, and ours holds secrets.
  const inherited = Object.entries(given).filter(([name]) => !name.startsWith('MODELYARD_'));
  return {
    submit,
    environment: {
      PYSPARK_DRIVER_PYTHON: python,
      ...Object.fromEntries(inherited),
      PYTHONDONTWRITEBYTECODE: '1',
    },
  };
}
