import { ModelyardError } from '../base/errors.js';
import { plural, quote, quoteList } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import type { Target } from '../contract/models.js';
import { entityOf } from '../prediction-log/entries.js';
import { isMissingOutcome, newLabelOf, readOutcome } from '../releases/evidence/outcomes.js';

const MOST_REMEMBERED = 1000;
/** So many outcomes, with several labels and none of them known, are of another column or in another coding. */
const LEAST_OUTCOMES_TO_REFUSE = 20;

type Kind = 'known' | 'new' | 'missing';

/** Checks the outcomes of one request against what the model's versions predict. */
export class OutcomeCheck {
  private readonly targets: Target[];
  private readonly kinds = new Map<unknown, Kind>();
  private readonly counts: Record<Kind, number> = { known: 0, new: 0, missing: 0 };
  private readonly newLabels = new Set<string>();
  private firstNew?: string;

  constructor(
    private readonly model: string,
    targets: Target[],
  ) {
    const keyOf = ({ labels, splits, notation }: Target) => JSON.stringify([labels, splits, notation]);
    this.targets = [...new Map(targets.map((target) => [keyOf(target), target])).values()];
  }

  /** Throws unless the outcome is a number where one is needed. `place` names it in the request. */
  add(actual: unknown, place: string): void {
    const kind = this.kindOf(actual);
    if (this.targets[0]?.task === 'recommendation' && actual !== null)
      entityOf(actual as string | number, place);
    if (!kind)
      throw this.refusal(`${place} is ${quote(actual)}, but ${this.model} predicts a number.`, place);
    this.counts[kind]++;
    if (kind !== 'new') return;
    this.firstNew ??= place;
    if (this.newLabels.size < MOST_REMEMBERED) this.newLabels.add(String(actual).trim());
  }

  /** Whether it is a marker such as "N/A", which says that the outcome is not known. */
  isMissing(actual: unknown): boolean {
    return this.kindOf(actual) === 'missing';
  }

  /** Call after the last `add`. Throws if the request as a whole is a mistake. */
  conclude(): Warning[] {
    const { model, counts, newLabels, firstNew } = this;
    if (firstNew === undefined) return [];
    const classes = quoteList([...new Set(this.targets.flatMap(({ labels = [] }) => labels))]);
    const found = quoteList([...newLabels]);
    const doubt = `No outcome is one of the classes of ${model}, which are ${classes}. Check the column, and how its labels are written.`;
    if (counts.known === 0 && counts.new >= LEAST_OUTCOMES_TO_REFUSE && newLabels.size > 1)
      throw this.refusal(`${doubt} The outcomes are ${found}.`, firstNew);
    const advice = counts.known === 0 ? doubt : `The classes are ${classes}. Retrain to learn a new one.`;
    const message = `Found ${plural(counts.new, 'outcome')} with a label that ${model} cannot predict (${found}), starting at ${firstNew}. Each counts as a miss. ${advice}`;
    return [{ code: 'NEW_CLASS', message }];
  }

  private kindOf(actual: unknown): Kind | undefined {
    const kind = this.kinds.get(actual) ?? this.classify(actual);
    if (kind && this.kinds.size < MOST_REMEMBERED) this.kinds.set(actual, kind);
    return kind;
  }

  private classify(actual: unknown): Kind | undefined {
    const { targets } = this;
    if (targets.length === 0 || targets[0].task === 'recommendation') return 'known';
    if (targets.some((target) => readOutcome(target, actual) !== undefined)) return 'known';
    if (targets.some((target) => isMissingOutcome(target, actual))) return 'missing';
    return targets.some((target) => newLabelOf(target, actual) !== undefined) ? 'new' : undefined;
  }

  private refusal(fault: string, field: string): ModelyardError {
    return new ModelyardError('INVALID_OUTCOME', `${fault} Nothing was recorded.`, { field });
  }
}
