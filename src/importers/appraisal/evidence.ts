import type { Metrics } from '../../contract/metrics.js';
import type { ColumnReference } from '../../contract/monitoring.js';
import type { Column } from '../../features/table.js';
import type { ModelData } from '../../models/model-data.js';
import type { Warning } from '../../base/warnings.js';

/** The dataset that came with an import. */
export interface Evidence {
  rows: number;
  has(name: string): boolean;
  /** `field` says what needs the column, for the error if there is none. */
  read(name: string, field: string): Promise<Column>;
}

export interface Appraisal {
  metrics: Metrics;
  baseline: Metrics;
  warnings: Warning[];
  usedRows: number;
  reference?: ColumnReference[];
  /** The model, if the dataset has added to it. */
  model?: ModelData;
}
