import { resolve, sep } from 'node:path';

// Clients read errors, and should not learn where the server keeps things. Only other programs' messages need this.

/** As DuckDB's readers take a path: they would expand `*`, `?` and `[`. */
export const escapeGlob = (path: string): string => path.replace(/[*?[]/g, '[$&]');

/** A local path, or one in a store such as HDFS or S3, up to its last name. */
const ANY_FOLDER = /(?<![\w/:.…])(?:file:\/*|(?!https?:|spark:)[a-z][a-z\d]*:\/)?\/(?:[^\s/'",;()[\]]+\/)+/g;

/** Cuts these folders out of a message, however it spells them, and leaves the names of their files. */
export function withoutFolders(message: string, folders: readonly string[]): string {
  const spellings = folders
    .flatMap((folder) => [resolve(folder) + sep, folder.endsWith(sep) ? folder : folder + sep])
    .flatMap((folder) => [folder, escapeGlob(folder), encodeURI(folder)])
    .flatMap((folder) => [folder, folder.replaceAll("'", "''")]);
  return spellings
    .sort((a, b) => b.length - a.length)
    .reduce((text, folder) => text.replaceAll(folder, '…/'), message);
}

/** For a program that may name any path. The `known` folders go even if their names hold spaces or quotes. */
export function withoutPaths(message: string, known: readonly string[]): string {
  return withoutFolders(message, known).replace(ANY_FOLDER, '…/');
}
