import type { LabelledTable } from '../../algorithms/contract.js';
import { writeMembers, type Member } from '../../algorithms/ensemble/members.js';
import { canSpareFold, hasFewGroups, planHoldouts } from '../../algorithms/holdout.js';
import { marginCount } from '../../algorithms/probability.js';
import type { State } from '../../algorithms/state.js';
import { heldRows, learnedRows } from '../../algorithms/tied-folds.js';
import { gather, mean, sum } from '../../numeric/arrays.js';
import { isSkewedTarget } from '../treatments/statistics.js';
import type { SupervisedPlan } from '../plan/plan.js';
import type { Prepared } from '../tasks/preparation.js';
import type { Workshop } from '../workshop.js';
import { runFits } from './fitting.js';
import type { MemberFit } from './member.js';
import { LARGE_ROWS, planPortfolio, type Recipe } from './portfolio.js';
import { blend, weighMembers } from './selection.js';
import { enter } from './views.js';

// `auto` for a table with a target: every recipe of a portfolio is scored on held rows, a weighted few are chosen
// from those scores, and the chosen ones are fitted on all the rows.

/** A chosen recipe, with the parameters that the held rows settled. */
export interface Choice extends Recipe {
  weight: number;
  /** Undoes the bias of a prediction that was made on the log scale. */
  factor: number;
}

export interface Contest {
  /** One for each recipe; those that were not chosen have no weight. */
  choices: Choice[];
  /** For each fold that was tested, its rows of the frame. */
  folds: Int32Array[];
  /** For each recipe, its scores of the folds' rows, one fold after another. */
  scores: Float64Array[];
  blended: Float64Array;
  /** Set when the models that were scored are good enough to keep. */
  state?: State;
}

function floorOf({ classes, targets }: LabelledTable): number | undefined {
  return classes === 0 && targets.every((target) => target >= 0) ? 0 : undefined;
}

const memberOf = ({ member }: MemberFit, { weight, factor }: Choice): Member => ({
  ...member,
  weight,
  link: { ...member.link, factor },
});

/** A fit that needs fewer rounds than this can afford smaller steps, which average out more of the draws of rows and features. */
const [FEW_ROUNDS, MOST_SLOWING] = [150, 5];

/** More rows support more rounds, so those that the folds kept are scaled up to the whole table. */
function settle(recipe: Recipe, fits: MemberFit[], growth: number): Recipe {
  if (recipe.algorithm !== 'gradient-boosting') return recipe;
  const rounds = Math.sqrt(growth) * mean(fits.map(({ params }) => Number(params.maxIter)));
  const slowing = Math.max(1, Math.min(MOST_SLOWING, Math.round(FEW_ROUNDS / rounds)));
  const stepSize = Number(recipe.params.stepSize) / slowing;
  return {
    ...recipe,
    params: { ...recipe.params, stepSize, maxIter: Math.ceil(slowing * rounds), earlyStopping: false },
  };
}

/** Scales the scores of a member on the log scale so that their weighted mean is the targets', and gives the factor. */
function removeLogBias(
  scores: Float64Array,
  shift: number,
  { targets, weights }: { targets: Float64Array; weights: Float32Array },
): number {
  const totalOf = (values: Float64Array): number =>
    sum(values.map((value, row) => weights[row] * (value + shift)));
  const factor = totalOf(targets) / totalOf(scores) || 1;
  scores.forEach((score, row) => (scores[row] = factor * (score + shift) - shift));
  return factor;
}

async function holdContest(
  table: LabelledTable,
  { pipeline, kept }: Prepared,
  { spec }: SupervisedPlan,
  workshop: Workshop,
): Promise<Contest> {
  const { rows, classes, layout, targets, monotone } = table;
  const floor = floorOf(table);
  const isSkewed = classes === 0 && isSkewedTarget(targets);
  const centre = mean(targets);
  const spread = classes > 0 ? 1 : Math.sqrt(mean(targets.map((target) => (target - centre) ** 2)));
  const shape = {
    rows,
    classes,
    features: layout.length,
    isSkewed,
    spread,
    isMonotone: monotone !== undefined,
    hasFewGroups: hasFewGroups(table),
  };
  const portfolio = planPortfolio(shape, spec.effort ?? 'standard', spec.search?.folds);
  const { recipes, folds: parts } = portfolio;
  const holdouts = planHoldouts(table, parts, portfolio.tested, spec.seed);
  const tested = holdouts.length;
  const growth = table.ties
    ? rows / mean(holdouts.map((holdout) => learnedRows(holdout).length))
    : parts / (parts - 1);
  // In a large table, the few rows that are held out add nothing that is worth another fit.
  const keepsModel = tested === 1 && rows >= LARGE_ROWS && canSpareFold(table);
  const orders = recipes.flatMap((recipe) => {
    const entrant = enter(recipe, pipeline.features, kept);
    return holdouts.map((holdout) => ({ entrant, holdout, keepsModel }));
  });
  const results = await runFits(table, orders, workshop, 'Trying');
  const fits = recipes.map((_, index) => results.slice(index * tested, (index + 1) * tested));

  const folds = holdouts.map(heldRows);
  const positions = Int32Array.from(folds.flatMap((fold) => [...fold]));
  const held = {
    classes,
    targets: gather(targets, positions),
    weights: Float32Array.from(positions, (at) => table.weights[at]),
    floor: floor ?? -Infinity,
  };
  const scores = fits.map((own) => {
    const joined = new Float64Array(positions.length * marginCount(classes));
    own.reduce((start, { heldScores }) => (joined.set(heldScores, start), start + heldScores.length), 0);
    return joined;
  });
  const factors = recipes.map(({ isLog }, index) =>
    isLog ? removeLogBias(scores[index], fits[index][0].member.link.shift, held) : 1,
  );
  const weights = weighMembers(scores, held, spec.seed);
  const choices = recipes.map((recipe, index) => ({
    ...settle(recipe, fits[index], growth),
    weight: weights[index],
    factor: factors[index],
  }));
  const members = choices.flatMap((choice, index) =>
    choice.weight > 0 ? memberOf(fits[index][0], choice) : [],
  );
  return {
    choices,
    folds: folds.map((fold) => fold.map((position) => table.sourceRows[position])),
    scores,
    blended: blend(scores, weights),
    state: keepsModel ? writeMembers(members, floor) : undefined,
  };
}

/** Fits the chosen recipes on every row of the table. */
async function fitEnsemble(
  table: LabelledTable,
  { pipeline, kept }: Prepared,
  choices: readonly Choice[],
  workshop: Workshop,
): Promise<State> {
  const chosen = choices.filter(({ weight }) => weight > 0);
  const orders = chosen.map((choice) => ({
    entrant: enter(choice, pipeline.features, kept),
    keepsModel: true,
  }));
  const fits = await runFits(table, orders, workshop, 'Fitting');
  return writeMembers(
    fits.map((fit, index) => memberOf(fit, chosen[index])),
    floorOf(table),
  );
}

export interface AutoOrder {
  /** The rows as they came, which the contest is held on, and with any that SMOTE made. */
  real: LabelledTable;
  table: LabelledTable;
  prepared: Prepared;
  plan: SupervisedPlan;
  /** From an earlier contest, which is then not held again. */
  choices?: Choice[];
}

export async function fitAuto({ real, table, prepared, plan, choices }: AutoOrder, workshop: Workshop) {
  const contest = choices ? undefined : await holdContest(real, prepared, plan, workshop);
  const kept = table === real ? contest?.state : undefined;
  const state =
    kept ?? (await fitEnsemble(table, prepared, choices ?? (contest as Contest).choices, workshop));
  return { state, params: {}, converged: true, contest };
}
