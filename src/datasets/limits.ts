/** They bound the work on an upload, once it is on disk. */
export interface ReadingLimits {
  maxExpandedBytes: number;
  maxArchiveEntries: number;
  maxColumns: number;
  maxLineBytes: number;
}

export interface DatasetLimits extends ReadingLimits {
  maxUploadBytes: number;
  querySeconds: number;
  deriveSeconds: number;
  sqlMemoryBytes: number;
}
