import { gatherNumbers } from '../../../numeric/cells.js';
import type { NumberColumn } from '../../../features/table.js';
import { groupsOf } from '../../groups.js';
import { groupBy } from '../../treatments/statistics.js';
import { foldsOf, type Division } from './divisions.js';
import { CrossValidation } from './measure.js';
import { QuickModel, type Temper } from './quick-model.js';
import { sampleEntities, sampleRows } from './sampling.js';
import { leadingColumns, type Subject } from './subject.js';

/** A large table's job takes longer, so its checks can afford more rows. */
const SAMPLE = { least: 5000, most: 30_000, share: 0.01 };
/** Encoding text costs about this many times as much as all else. */
const TEXT_COST = 3;

/** The samples and the cross-validations of one version's checks. Checks on the same rows share their fits. */
export class Experiments {
  private readonly size: number;
  private readonly largeSize: number;
  private readonly seed: number;
  private plain?: Int32Array;
  private readonly usualOf = new Map<Int32Array, Partial<Record<Temper, CrossValidation>>>();

  constructor(readonly subject: Subject) {
    const { rows, learned, learner } = subject;
    const size = Math.max(SAMPLE.least, Math.min(SAMPLE.most, SAMPLE.share * rows.length));
    const cost = learned.kept.some(({ kind }) => kind === 'text') ? TEXT_COST : 1;
    [this.size, this.largeSize] = [Math.round(size / cost), Math.round(SAMPLE.most / cost)];
    this.seed = learner.plan.spec.seed;
  }

  /** If the split has groups, the rows of each are drawn together. */
  sample(): Int32Array {
    const { rows, learner, frame } = this.subject;
    const groups = groupsOf(learner.plan, frame);
    return (this.plain ??= groups
      ? sampleEntities(rows, (row) => groups.ids[row], this.size, this.seed)
      : sampleRows(rows, this.size, this.seed));
  }

  /** What holds for new entities is learned from other entities, so a suspect's sample has more of them. */
  sampleBy(entityOf: (row: number) => number, isSuspect: boolean): Int32Array {
    return sampleEntities(this.subject.rows, entityOf, isSuspect ? this.largeSize : this.size, this.seed);
  }

  /** How the spec divides the rows. */
  division(rows: Int32Array): Division {
    const { learner, frame } = this.subject;
    const { split } = learner.plan;
    const groups = groupsOf(learner.plan, frame);
    const time = split.kind === 'latest' && (frame.column(split.by) as NumberColumn);
    return {
      groups: groups && groupBy(rows.length, (at) => groups.ids[rows[at]]),
      time: time ? { values: gatherNumbers(time.values, rows), share: split.share } : undefined,
    };
  }

  /** The quick model, tested as the version was. */
  usual(rows: Int32Array, temper: Temper): CrossValidation {
    const known = this.usualOf.get(rows) ?? {};
    this.usualOf.set(rows, known);
    return (known[temper] ??= this.without([], rows, temper));
  }

  /** The same without some columns. Others take their places among those that the quick model reads. */
  without(columns: readonly string[], rows: Int32Array, temper: Temper): CrossValidation {
    const importance = this.subject.importance.filter(({ column }) => !columns.includes(column));
    const model = new QuickModel(this.subject, rows, leadingColumns({ ...this.subject, importance }), temper);
    return new CrossValidation(model, foldsOf(rows.length, this.division(rows), this.seed));
  }

  /** The same model, with a stricter division of the rows. */
  divided({ model }: CrossValidation, change: Division): CrossValidation {
    const division = { ...this.division(model.rows), ...change };
    return new CrossValidation(model, foldsOf(model.rows.length, division, this.seed));
  }
}
