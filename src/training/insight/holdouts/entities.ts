// Finds what the rows may be repeated observations of. An entity inflates a score only if its rows have like targets,
// so candidates are ranked by that. One that is not named as an entity must also show that it is no ordinary feature.
import type { Column } from '../../../features/table.js';
import { indices, mapValues, mean } from '../../../numeric/arrays.js';
import { orderOf } from '../../../numeric/order.js';
import { Random } from '../../../numeric/random.js';
import { numberValues } from '../../../numeric/value-hashes.js';
import { sampleOf } from '../../treatments/sample.js';
import { groupBy, groupEffect, type Grouping } from '../../treatments/statistics.js';
import { isNamedLikeEntity } from './names.js';
import { gatherKeys, sampleForPairs } from './sampling.js';
import { leadingColumns, type Subject } from './subject.js';

const RANDOM_STREAM = 123;
/** Fewer cannot be split. */
const LEAST_ENTITIES = 8;
/** A feature with fewer values is an ordinary category, whose new rows will have the same ones. */
const LEAST_LEVELS = 25;
const LARGEST_SHARE = 0.3;
/** In the whole table, how many other rows a row's entity must have on average. */
const LEAST_COMPANY = 0.2;
const LEAST_EVIDENCE = 4;
/** Of the target's variance. */
const LEAST_EFFECT = 0.04;
const LEAST_GUESSED_EFFECT = 0.1;
const IDENTIFYING_EFFECT = 0.5;
/** The attributes of an entity recur together: at least this much more often than unrelated columns would. */
const LEAST_DEPENDENCE = 1.25;
const [MOST_PARTS, MOST_SEEDS] = [5, 2];

export interface Entity {
  columns: Column[];
  /** It is named like an id, or is text that was left out. Otherwise it is a guess, until the score drops. */
  isDeclared: boolean;
  /** The share of the target's variance that lies between the entities. */
  effect: number;
}

interface Levels extends Grouping {
  columns: Column[];
}

/** The pairs of rows that share a level, the rows that are in any such pair, and the rows of the largest level. */
function countCompany({ groupOf, groups }: Grouping): { pairs: number; paired: number; largest: number } {
  const sizes = new Int32Array(groups);
  let [pairs, paired, largest] = [0, 0, 0];
  for (let at = 0; at < groupOf.length; at++) {
    const size = ++sizes[groupOf[at]];
    pairs += size - 1;
    if (size > 1) paired += size === 2 ? 2 : 1;
    if (size > largest) largest = size;
  }
  return { pairs, paired, largest };
}

const pairsIn = (grouping: Grouping): number => countCompany(grouping).pairs;

/** For each value, how many distinct ones are below it, and how many there are. A missing one has none below it. */
function denseRanksOf(values: Float64Array): { ranks: Int32Array; distinct: number } {
  const order = orderOf(values);
  const ranks = new Int32Array(values.length);
  let distinct = 0;
  for (let place = 0; place < order.length && !Number.isNaN(values[order[place]]); place++) {
    if (place === 0 || values[order[place]] > values[order[place - 1]]) distinct++;
    ranks[order[place]] = distinct - 1;
  }
  return { ranks, distinct };
}

/** `order` gives the row of `second` that goes with each row of `first`. */
const crossed = (first: Grouping, second: Grouping, order?: Int32Array): Grouping =>
  groupBy(
    first.groupOf.length,
    (at) => first.groupOf[at] * second.groups + second.groupOf[order?.[at] ?? at],
  );

class Survey {
  private readonly rows: Int32Array;
  private readonly residuals: Float64Array;
  private readonly variance: number;
  private readonly shuffled: Int32Array;
  private readonly tableRows: number;

  constructor({ learner, rows }: Subject) {
    const { seed } = learner.plan.spec;
    this.tableRows = rows.length;
    this.rows = sampleForPairs(rows, 12, seed);
    this.residuals = sampleOf(learner.outcomes(this.rows, this.rows.length)).residuals;
    this.variance = mean(mapValues(this.residuals, (residual) => residual ** 2));
    this.shuffled = indices(this.rows.length);
    new Random(seed, RANDOM_STREAM).shuffle(this.shuffled);
  }

  /** A row without a value is a level of its own, as it is under `split.group`. */
  levelsOf(column: Column): Levels {
    const keys = gatherKeys(column, this.rows);
    for (let at = 0; at < keys.length; at++) if (Number.isNaN(keys[at])) keys[at] = -(at + 1) * 2 ** 900;
    return { ...numberValues(keys), columns: [column] };
  }

  repeats(levels: Grouping): boolean {
    return (2 * pairsIn(levels) * this.tableRows) / this.rows.length ** 2 >= LEAST_COMPANY;
  }

  canSplit(levels: Grouping): boolean {
    const isEven = countCompany(levels).largest <= LARGEST_SHARE * this.rows.length;
    return levels.groups >= LEAST_ENTITIES && isEven && this.repeats(levels);
  }

  /** The share of the target's variance that lies between the levels, or 0 if chance could give as much. */
  effectOf(levels: Grouping, within?: Grouping): number {
    const { evidence, variance } = groupEffect(this.residuals, levels, within);
    // A sample of a large table has most entities once, and they count as no effect.
    const paired = countCompany(levels).paired / this.rows.length;
    const counted = this.rows.length < this.tableRows ? paired : 1;
    return evidence < LEAST_EVIDENCE ? 0 : variance / counted / this.variance;
  }

  /** Of a number, only what its neighbouring values do not share: the rest is a trend that holds for new values. */
  ownEffectOf(levels: Levels): number {
    const [column] = levels.columns;
    if (column.type === 'string') return this.effectOf(levels);
    const { ranks, distinct } = denseRanksOf(gatherKeys(column, this.rows));
    const run = Math.max(3, distinct / 32);
    return this.effectOf(
      levels,
      groupBy(ranks.length, (at) => Math.floor(ranks[at] / run)),
    );
  }

  /** Adds the columns that are attributes of the same entities, while they tell more of the target. */
  extend(levels: Levels, others: readonly Levels[]): Levels {
    let best = { levels, effect: this.effectOf(levels) + LEAST_EFFECT / 2 };
    for (const other of others) {
      const both = crossed(levels, other);
      if (both.groups === levels.groups || !this.repeats(both)) continue;
      const effect = this.effectOf(both);
      if (effect <= best.effect) continue;
      if (pairsIn(both) < LEAST_DEPENDENCE * pairsIn(crossed(levels, other, this.shuffled))) continue;
      best = { levels: { ...both, columns: [...levels.columns, ...other.columns] }, effect };
    }
    const isLast = best.levels === levels || best.levels.columns.length === MOST_PARTS;
    return isLast ? best.levels : this.extend(best.levels, others);
  }
}

/** Whether each column tells the target by singling rows out, as an id does, and not by the order of its values. */
export function areIdentifying(subject: Subject, names: readonly string[]): boolean {
  const survey = new Survey(subject);
  return names.every((name) => {
    const levels = survey.levelsOf(subject.frame.column(name));
    return (
      survey.canSplit(levels) && (isNamedLikeEntity(name) || survey.ownEffectOf(levels) >= IDENTIFYING_EFFECT)
    );
  });
}

/** The likeliest first. `time` is the time column, whose rows the check on later rows keeps together. */
export function findEntities(subject: Subject, time?: string): Entity[] {
  const { frame, learner, importance } = subject;
  const survey = new Survey(subject);
  const leading = new Set(leadingColumns(subject));
  const used = new Set(importance.map(({ column }) => column));
  const mayIdentify = ({ name, type }: Column): boolean =>
    name !== learner.plan.target && name !== learner.plan.weight && name !== time && type !== 'timestamp';
  const levels = [...frame.columns, ...frame.unused]
    .filter(mayIdentify)
    .filter(({ name }) => leading.has(name) || !used.has(name) || isNamedLikeEntity(name))
    .map((column) => survey.levelsOf(column))
    .filter((own) => survey.repeats(own));
  const features = levels.filter(({ columns }) => leading.has(columns[0].name));
  const isText = ({ type, name }: Column): boolean =>
    type === 'string' || frame.unused.some((unused) => unused.name === name && unused.isText);

  const singles = levels
    .filter((own) => survey.canSplit(own))
    .map((own) => {
      const [column] = own.columns;
      const [isNamed, isUsed] = [isNamedLikeEntity(column.name), used.has(column.name)];
      const effect = isNamed || isText(column) ? survey.effectOf(own) : survey.ownEffectOf(own);
      return { ...own, effect, isNamed, isUsed, isDeclared: isNamed || (!isUsed && isText(column)) };
    })
    .sort((a, b) => b.effect - a.effect);
  const telling = singles.filter(({ effect }) => effect >= LEAST_EFFECT);
  const declared = telling.find(({ isDeclared }) => isDeclared) ?? singles.find(({ isNamed }) => isNamed);
  const guessed = telling
    .filter(({ isDeclared }) => !isDeclared)
    .slice(0, MOST_SEEDS)
    .flatMap((own) => {
      const whole = own.isUsed ? survey.extend(own, features) : own;
      if (own.isUsed && whole.groups < LEAST_LEVELS) return [];
      return [{ columns: whole.columns, isDeclared: false, effect: survey.effectOf(whole) }];
    })
    .sort((a, b) => b.effect - a.effect)
    .at(0);
  const addsToDeclared =
    guessed && guessed.effect > Math.max(LEAST_GUESSED_EFFECT, (declared?.effect ?? 0) / 2);
  return [declared, addsToDeclared ? guessed : undefined].filter((entity) => entity !== undefined);
}
