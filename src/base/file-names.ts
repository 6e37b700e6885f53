const SYSTEM_FILES = /(^|[\\/])(__MACOSX|\.[^./\\][^\\/]*|~\$[^\\/]*|Thumbs\.db|desktop\.ini)([\\/]|$)/i;
const JOB_MARKERS =
  /(^|[\\/])(_SUCCESS(\.crc)?|_(common_)?metadata|_(started|committed)_\w+|_temporary|_spark_metadata)([\\/]|$)|_\$folder\$$/i;

/** What operating systems, editors, and Spark or Hadoop jobs leave in a folder. */
export const isClutter = (path: string): boolean => SYSTEM_FILES.test(path) || JOB_MARKERS.test(path);

/** A file that comes with a table, and is not one. */
export function isNote(path = ''): boolean {
  return /(^|[\\/])(read[ _-]?me|licen[cs]e|copying|changelog|citation)\b[^\\/]*$|(^|[\\/])(manifest|datapackage\.json|dataset[-_](metadata|info)\.json)$|\.(metadata|md|pdf|docx?|rtf|html?|xml|png|jpe?g|names|py|r|ipynb|sha256|md5)$/i.test(
    path,
  );
}

const MANAGED_TABLES: [sign: RegExp, name: string][] = [
  [/(^|[\\/])_delta_log[\\/]/, 'a Delta Lake'],
  [/(^|[\\/])metadata[\\/]([^\\/]+\.metadata\.json(\.gz)?|snap-[^\\/]+\.avro)$/, 'an Iceberg'],
  // A browser leaves out the hidden folder, so the data files' names count too.
  [/(^|[\\/])\.hoodie[\\/]|-\d+_\d+-\d+-\d+_\d{14,17}\.parquet$/, 'a Hudi'],
];

/** Why these files cannot be stacked, if only a table format's log says which of them are current. */
export function managedTableFault(paths: string[]): string | undefined {
  const found = MANAGED_TABLES.find(([sign]) => paths.some((path) => sign.test(path)));
  return (
    found &&
    `holds ${found[1]} table, whose files may include deleted and replaced rows. Export its current rows as Parquet.`
  );
}

const PARTITION = /^([^=]+)=(.*)$/s;

export const isPartition = (folder: string): boolean => PARTITION.test(folder);

/** Hive writes a character that a path cannot hold as %2F. */
const unescaped = (text: string): string =>
  text.replace(/(%(?!00)[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());

/** The values of the `key=value` folders in a file's path. Null is a missing value. */
export function partitionsOf(path: string): Map<string, string | null> {
  const partitions = new Map<string, string | null>();
  for (const folder of path.split(/[\\/]/).slice(0, -1)) {
    const [, key, value] = PARTITION.exec(folder) ?? [];
    if (key) partitions.set(unescaped(key), value === '__HIVE_DEFAULT_PARTITION__' ? null : unescaped(value));
  }
  return partitions;
}
