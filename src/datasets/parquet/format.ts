// The ids of the fields, and the values of the enums, that we use of the format's parquet.thrift.

export const MAGIC = Buffer.from('PAR1');

export const FILE = { schema: 2, rowGroups: 4, keyValues: 5, columnOrders: 7 };
export const ELEMENT = { type: 1, repetition: 3, name: 4, children: 5, convertedType: 6 };
export const ROW_GROUP = { chunks: 1, plainBytes: 2, rows: 3, offset: 5, storedBytes: 6 };
export const CHUNK = { offset: 2, metadata: 3 };
export const METADATA = {
  type: 1,
  encodings: 2,
  path: 3,
  codec: 4,
  values: 5,
  plainBytes: 6,
  storedBytes: 7,
  dataOffset: 9,
  dictionaryOffset: 11,
  bloomFilterOffset: 14,
  bloomFilterBytes: 15,
};
export const PAGE = { type: 1, plainBytes: 2, storedBytes: 3, data: 5, dictionary: 7 };
/** A dictionary's page has only the first two. */
export const PAGE_CONTENT = { values: 1, encoding: 2, definitionEncoding: 3, repetitionEncoding: 4 };
export const COLUMN_ORDER = { ofType: 1 };

export const PHYSICAL_TYPES = { boolean: 0, integer: 2, number: 5, string: 6 };
export const PAGE_TYPES = { data: 0, dictionary: 2 };
export const ENCODINGS = { plain: 0, runs: 3, dictionary: 8, olderDictionary: 2 };
export const [FLOAT, SIGNED_64, SNAPPY] = [4, 18, 1];
export const [OPTIONAL, UTF8, UNCOMPRESSED] = [1, 0, 0];
