import { scanParquet, type Engine } from '../engine.js';
import { causeOf, invalidFile, typedSource, type InputFile, type Source } from './source.js';

export async function openParquet(engine: Engine, file: InputFile): Promise<Source> {
  const relation = scanParquet(file.path);
  try {
    return typedSource(file, relation, await engine.describe(relation));
  } catch (error) {
    throw invalidFile(file, `is not whole Parquet: ${causeOf(error, file)} Export it again.`);
  }
}
