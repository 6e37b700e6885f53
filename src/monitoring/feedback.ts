import type { Target } from '../contract/models.js';
import type { FeedbackAnswer, FeedbackRequest, Outcome } from '../contract/monitoring.js';
import { storedTable } from '../datasets/datasets.js';
import { readPairs } from '../datasets/matching.js';
import { ModelyardError } from '../base/errors.js';
import { requireColumn } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import { quote } from '../base/text.js';
import { rated, type Warning } from '../base/warnings.js';
import type { Field } from '../features/values.js';
import { taskLine, type WaitingLine } from '../runtime/waiting-line.js';
import { entityOf } from '../prediction-log/entries.js';
import type { PredictionLog } from '../prediction-log/log.js';
import type { Claim } from '../prediction-log/store.js';
import { labelBatches } from './batch-outcomes.js';
import type { Guards } from './guards.js';
import { LOG_OFF } from './monitoring.js';
import { OutcomeCheck } from './outcome-check.js';

/** Each page is one scan of each batch, and each step one turn of the log's writer. */
const PAGE_CLAIMS = 50_000;
const STEP_CLAIMS = 1000;
/** Each is read by an engine in the server's own process. */
const TABLES_AT_ONCE = 2;

/** Undefined for a row without an id or an outcome. */
type Claims = () => Iterable<(Claim | undefined)[]> | AsyncIterable<(Claim | undefined)[]>;

const invalid = (field: string, message: string) => new ModelyardError('INVALID_REQUEST', message, { field });

function claimOf({ id, index = 0, entityId, actual }: Outcome, place: number): Claim {
  const field = `outcomes[${place}]`;
  if (id !== undefined && entityId === undefined) return { id: id.trim().toLowerCase(), index, actual };
  if (id === undefined && entityId !== undefined)
    return { entity: entityOf(entityId, `${field}.entityId`), actual };
  throw invalid(
    field,
    `${field} needs either id, the id of our answer, or entityId, one of the ids that you sent.`,
  );
}

/** How the first of the versions reads an outcome, if that is a number and not a label. */
function quantityOf(targets: Target[]): Field | undefined {
  const target = targets.find(({ task, splits }) => task === 'regression' || splits);
  return target && { name: 'actual', type: 'number', notation: target.notation };
}

/** Joins outcomes to the predictions that they are outcomes of. */
export class Feedback {
  private readonly tables: WaitingLine;

  constructor(
    private readonly registry: Registry,
    private readonly log: PredictionLog,
    private readonly guards: Guards,
    { maxWaitingTasks }: { maxWaitingTasks: number },
  ) {
    this.tables = taskLine('tables of feedback', TABLES_AT_ONCE, maxWaitingTasks);
  }

  /** Answers once the outcomes are on disk, and any guard has acted on them. */
  give(model: string, request: FeedbackRequest): Promise<FeedbackAnswer> {
    return request.outcomes ? this.join(model, request) : this.tables.run(() => this.join(model, request));
  }

  private async join(model: string, request: FeedbackRequest): Promise<FeedbackAnswer> {
    const { models } = this.registry;
    const task = models.taskOf(model);
    if (task === 'clustering')
      throw new ModelyardError(
        'WRONG_TASK',
        `${model} is a clustering, which has no outcomes to be right or wrong about.`,
      );
    const targets = models.targets(model);
    // A dataset is read twice, and warns each time.
    const doubts = new Map<string, Warning>();
    const claims = this.claimsOf(request, task === 'recommendation', quantityOf(targets), (warning) =>
      doubts.set(warning.code, warning),
    );

    // All are checked before any is recorded.
    const check = new OutcomeCheck(model, targets);
    let count = 0;
    for await (const chunk of claims()) {
      for (const claim of chunk) {
        if (claim)
          check.add(
            claim.actual,
            request.outcomes ? `outcomes[${count}].actual` : `Row ${count} of ${quote(request.actualColumn)}`,
          );
        count++;
      }
    }
    const warnings = [...doubts.values(), ...check.conclude()];
    if (!this.log.settings.predictionLog) return rated({ matched: 0, unmatched: count, warnings: [LOG_OFF] });

    let [matched, page] = [0, [] as Claim[]];
    for await (const chunk of claims()) {
      for (const claim of chunk) if (claim && !check.isMissing(claim.actual)) page.push(claim);
      if (page.length < PAGE_CLAIMS) continue;
      matched += await this.record(model, page);
      page = [];
    }
    matched += await this.record(model, page);
    await this.guards.review(model);
    return { matched, unmatched: count - matched, ...(warnings.length > 0 && rated({ warnings })) };
  }

  private claimsOf(
    { outcomes, ...file }: FeedbackRequest,
    takesNull: boolean,
    quantity: Field | undefined,
    warn: (warning: Warning) => void,
  ): Claims {
    const { dataset: ref, idColumn, actualColumn } = file;
    const isGiven = (actual: unknown): boolean => takesNull || actual !== null;
    if (outcomes && Object.keys(file).length === 0) {
      const claims = outcomes.map(claimOf).map((claim) => (isGiven(claim.actual) ? claim : undefined));
      return () => [claims];
    }
    if (outcomes || ref === undefined || idColumn === undefined || actualColumn === undefined)
      throw invalid('outcomes', 'Give either outcomes, or all of dataset, idColumn and actualColumn.');
    const table = storedTable(this.registry, this.registry.datasets.get(ref));
    const [id, outcome] = [
      requireColumn(table.columns, idColumn, 'idColumn'),
      requireColumn(table.columns, actualColumn, 'actualColumn'),
    ];
    return async function* () {
      for await (const pairs of readPairs(table, { id, outcome, quantity }, warn))
        yield pairs.map(([entity, actual]) =>
          entity !== null && isGiven(actual) ? { entity: entity.trim(), actual } : undefined,
        );
    };
  }

  private async record(model: string, claims: Claim[]): Promise<number> {
    const logged: boolean[] = [];
    for (let first = 0; first < claims.length; first += STEP_CLAIMS)
      logged.push(...(await this.log.attach(model, claims.slice(first, first + STEP_CLAIMS))));
    const actuals = new Map(
      claims.flatMap((claim) => ('entity' in claim ? [[claim.entity, claim.actual] as const] : [])),
    );
    const batched = await labelBatches(this.registry, model, actuals, (outcomes) =>
      this.log.addOutcomes(model, outcomes),
    );
    return claims.filter((claim, index) => logged[index] || ('entity' in claim && batched.has(claim.entity)))
      .length;
  }
}
