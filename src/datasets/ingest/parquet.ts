import { scanParquet } from '../engine.js';
import { asFormat, numbered, type Opener } from './source.js';

export const openParquet: Opener = (file, { engine }) =>
  asFormat('Parquet', file, async () => {
    const scan = scanParquet(file.path);
    const columns = await engine.describe(scan);
    return { file, relation: numbered(scan, columns.length), columns, detected: { format: 'parquet' } };
  });
