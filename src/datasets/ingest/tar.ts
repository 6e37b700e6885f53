import { Parser, type ReadEntry } from 'tar';
import { quote } from '../../base/text.js';
import { isClutter } from '../../base/file-names.js';
import { chunksOf } from './decompress.js';
import { invalidFile, type InputFile } from './source.js';

export interface EntryWriter {
  write: (chunk: Uint8Array) => void;
  close: () => void;
}

const FILE_TYPES = ['File', 'OldFile', 'ContiguousFile'];

/** Hands each file of a tar archive to the writer that `open` gives for its name, if it gives one. */
export function readTar(file: InputFile, open: (name: string) => EntryWriter | undefined): void {
  let writer: EntryWriter | undefined;
  const progress = { hasEnded: false };
  const onEntry = (entry: ReadEntry): void => {
    writer?.close();
    writer = undefined;
    const name = entry.path.replace(/^(\.\/)+/, '');
    if (FILE_TYPES.includes(entry.type)) writer = open(name);
    else if (entry.type !== 'Directory' && !isClutter(name))
      throw invalidFile(file, `holds the link or special file ${quote(name)}. Pack the file itself.`);
    if (writer) entry.on('data', writer.write);
    else entry.resume();
  };
  // Its events fire within write() and end(), so an error in one comes out of those.
  const parser = new Parser({ strict: true, onReadEntry: onEntry });
  parser.on('ignoredEntry', onEntry).on('eof', () => (progress.hasEnded = true));
  try {
    for (const chunk of chunksOf(file.path)) if (!progress.hasEnded) parser.write(chunk);
    parser.end();
  } finally {
    writer?.close();
  }
  if (!progress.hasEnded) throw new Error('it is cut short');
}
