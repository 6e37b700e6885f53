import { join } from 'node:path';
import { readDatabase } from '../formats.js';
import { REGISTRY_FILE } from '../layout.js';

/** A version that needs a file. */
export interface FileUser {
  kind: 'dataset' | 'model';
  name: string;
  version: number;
}

/** Every format of the catalogue has these columns, so an old folder is read without migrating it. */
const USES = `
  SELECT sha256, 'model' AS kind, model AS name, version FROM model_versions
  UNION SELECT sha256, 'dataset', name, version FROM dataset_files
  ORDER BY kind, name, version`;

/** The hashes that a folder's catalogue names at this moment, each with the versions that need it. */
export function neededFiles(folder: string): Map<string, FileUser[]> {
  const uses = readDatabase(join(folder, REGISTRY_FILE), (registry) =>
    registry.prepare<[], FileUser & { sha256: string }>(USES).all(),
  );
  const needed = new Map<string, FileUser[]>();
  for (const { sha256, ...user } of uses) if (!needed.get(sha256)?.push(user)) needed.set(sha256, [user]);
  return needed;
}

export const describeUsers = (users: FileUser[]): string =>
  users.map(({ kind, name, version }) => `${kind} ${name}@${version}`).join(', ');
