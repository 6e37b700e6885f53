import { boundedMean, divideBounds, keepWithin, UNBOUNDED, type Bounds } from '../trees/bounds.js';
import type { TreeNode } from '../trees/grower.js';
import type { GrowthRules } from '../trees/split-rules.js';
import type { Workbench } from '../trees/workbench.js';
import { weightedMedian } from './medians.js';
import type { RegressionLoss } from './objectives.js';

// How far each node of a grown tree moves its rows' margins.

/** No one tree may move a margin of classes, or a logarithm, by more than this times the step size. */
const [LARGEST_CLASS_STEP, LARGEST_LOG_STEP] = [10, 2];

export type BoostingRules = GrowthRules & { stepSize: number; subsamplingRate: number; loss: RegressionLoss };

export type StepOf = (node: TreeNode) => number;

/** The rows that a tree was grown on, still in the order of its leaves. */
interface GrownRows extends Pick<Workbench, 'order' | 'pairs'> {
  classes: number;
  targets: Float32Array;
  margins: Float64Array;
}

/** The Newton step −G / (H + λ), shrunk. */
function newtonSteps({ stepSize, ridge, loss }: BoostingRules, classes: number): StepOf {
  const limit = classes > 0 ? LARGEST_CLASS_STEP : loss.kind === 'deviance' ? LARGEST_LOG_STEP : Infinity;
  return ({ sums, bounds }) =>
    stepSize * Math.max(-limit, Math.min(limit, -boundedMean(sums, ridge, bounds) || 0));
}

function medianResidual({ ranges, rows }: TreeNode, { order, pairs, targets, margins }: GrownRows): number {
  const [residuals, weights] = [new Float64Array(rows), new Float32Array(rows)];
  let count = 0;
  for (let edge = 0; edge < ranges.length; edge += 2) {
    for (let place = ranges[edge]; place < ranges[edge + 1]; place++) {
      const row = order[place];
      residuals[count] = targets[row] - margins[row];
      weights[count] = pairs[2 * row + 1];
      // A held or undrawn row has no weight, and is overwritten.
      count += Number(weights[count] > 0);
    }
  }
  return weightedMedian(residuals.subarray(0, count), weights.subarray(0, count));
}

/** The absolute error has no curvature, so a leaf takes its median residual (Friedman, 2001), and a split its leaves' mean. */
function medianSteps(root: TreeNode, rules: BoostingRules, grown: GrownRows): StepOf {
  const medians = new Map<TreeNode, number>();
  const visit = (node: TreeNode): number => {
    const { children, sums } = node;
    const median = children
      ? children.reduce((total, child) => total + (visit(child) * child.sums[1]) / sums[1], 0)
      : medianResidual(node, grown);
    medians.set(node, median);
    return median;
  };
  // The grower's bounds are of the gradients, so the medians need their own.
  const confine = (node: TreeNode, bounds: Bounds): void => {
    const median = keepWithin(bounds, medians.get(node) as number);
    medians.set(node, median);
    if (!node.children || !node.split) return;
    const below = divideBounds(bounds, -(rules.monotone?.[node.split.feature] ?? 0), median);
    node.children.forEach((child, side) => confine(child, below[side]));
  };
  visit(root);
  if (rules.monotone) confine(root, UNBOUNDED);
  return (node) => rules.stepSize * (medians.get(node) as number);
}

export function stepsOf(root: TreeNode, rules: BoostingRules, grown: GrownRows): StepOf {
  return rules.loss.kind === 'absolute' ? medianSteps(root, rules, grown) : newtonSteps(rules, grown.classes);
}
