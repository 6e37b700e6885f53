import type { WorkLimits } from '../runtime/work-limits.js';

/** They bound the work on an upload, once it is on disk. */
export interface ReadingLimits {
  maxExpandedBytes: number;
  maxArchiveEntries: number;
  maxColumns: number;
  maxLineBytes: number;
  maxJsonDepth: number;
}

export interface DatasetLimits extends ReadingLimits, WorkLimits {
  maxWaitingTasks: number;
  maxAnswerBytes: number;
  maxUploadBytes: number;
  querySeconds: number;
  deriveSeconds: number;
  sqlMemoryBytes: number;
}
