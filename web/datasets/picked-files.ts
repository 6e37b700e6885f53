import type { PickedFile } from '../api/upload';

async function filesUnder(entry: FileSystemEntry): Promise<PickedFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    return [{ path: entry.fullPath.slice(1), file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: PickedFile[] = [];
  // A folder is read a hundred entries at a time.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (entries.length === 0) return found;
    for (const inner of entries) found.push(...(await filesUnder(inner)));
  }
}

/** In order of name, and without the hidden files that systems leave in folders. */
const tidy = (files: PickedFile[]): PickedFile[] =>
  files
    .filter(({ path }) => !/\/(\.|~\$|Thumbs\.db$|desktop\.ini$)/i.test(path))
    .sort((a, b) => (a.path < b.path ? -1 : 1));

export const chosenFiles = (files: FileList | null): PickedFile[] =>
  tidy([...(files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file })));

export async function droppedFiles({ items, files }: DataTransfer): Promise<PickedFile[]> {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length === 0
    ? chosenFiles(files)
    : tidy((await Promise.all(entries.map(filesUnder))).flat());
}
