// A compound file ([MS-CFB]) is a small file system, which many Microsoft formats use. Its files are called streams.
// SheetJS follows its links without looking for loops, so one damaged byte could use up the memory.

/** Numbers from here on mark the end of a chain, a free sector or no entry. */
const NO_SECTOR = 0xfffffffa;
const HEADER = { sectorShift: 30, directory: 48, miniTable: 60, moreTables: 68, tables: 76, bytes: 512 };
const ENTRY = { nameBytes: 64, left: 68, right: 72, child: 76, start: 116, size: 120, bytes: 128 };
/** Streams below this size are kept in small sectors, within the root's own stream. */
const MINI = { below: 4096, sectorBytes: 64 };

const numbersIn = (bytes: Buffer): number[] =>
  Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32LE(4 * index));

/** Follows links from `first` to the end. A chain with more than `most` of them has a loop. */
function chain(first: number, next: (sector: number) => number | undefined, most: number): number[] {
  const sectors: number[] = [];
  for (let sector = first; sector < NO_SECTOR; sector = next(sector) ?? NO_SECTOR)
    if (sectors.push(sector) > most) throw new Error('it is damaged.');
  return sectors;
}

/** A reader for each stream at the top level, by its name in lower case. */
export function readStreams(file: Buffer): Map<string, () => Buffer> {
  const size = file.readUInt16LE(HEADER.sectorShift) === 12 ? 4096 : 512;
  const count = Math.ceil(file.length / size);
  const sector = (index: number): Buffer => file.subarray((index + 1) * size, (index + 2) * size);
  // The header lists the sectors of the allocation table. A longer list goes on in sectors that each end in a link.
  const lists = chain(
    file.readUInt32LE(HEADER.moreTables),
    (index) => numbersIn(sector(index)).at(-1),
    count,
  );
  const table = [
    file.subarray(HEADER.tables, HEADER.bytes),
    ...lists.map((index) => sector(index).subarray(0, -4)),
  ]
    .flatMap(numbersIn)
    .filter((index) => index < NO_SECTOR)
    .slice(0, Math.ceil((4 * count) / size))
    .flatMap((index) => numbersIn(sector(index)));
  const read = (first: number): Buffer =>
    Buffer.concat(chain(first, (index) => table[index], count).map(sector));

  const directory = read(file.readUInt32LE(HEADER.directory));
  const field = (entry: number, at: number): number => directory.readUInt32LE(entry * ENTRY.bytes + at);
  function readSmall(first: number): Buffer {
    const [store, links] = [
      read(field(0, ENTRY.start)),
      numbersIn(read(file.readUInt32LE(HEADER.miniTable))),
    ];
    const starts = chain(first, (index) => links[index], links.length).map(
      (index) => index * MINI.sectorBytes,
    );
    return Buffer.concat(starts.map((start) => store.subarray(start, start + MINI.sectorBytes)));
  }

  const streams = new Map<string, () => Buffer>();
  // The entries of a folder form a tree. Iterating a set visits what is added meanwhile, and nothing twice.
  const entries = new Set([field(0, ENTRY.child)]);
  for (const entry of entries) {
    if (entry >= NO_SECTOR) continue;
    entries.add(field(entry, ENTRY.left)).add(field(entry, ENTRY.right));
    const at = entry * ENTRY.bytes;
    const [name] = directory.toString('utf16le', at, at + ENTRY.nameBytes).split('\0');
    const [start, length] = [field(entry, ENTRY.start), field(entry, ENTRY.size)];
    streams.set(name.toLowerCase(), () => {
      const bytes = (length < MINI.below ? readSmall : read)(start);
      if (bytes.length < length) throw new Error('it is cut short.');
      return bytes.subarray(0, length);
    });
  }
  return streams;
}
