"""What is settled on out-of-fold scores, since a model's scores on its own rows flatter it."""

from dataclasses import replace
from functools import reduce

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .classes import Rule
from .folds import parts_of_folds
from .histogram import Histogram, collect_histograms, count_cells, place_scores
from .job import Json, cached
from .learner import Learned, Learner
from .refusal import require_rows

FOLDS = 5
# With this many rows of the rarest class, one fold alone has enough of them.
ONE_FOLD_FROM = 2000
MOST_ROWS = 100_000
# Moves probabilities off 0 and 1, where no correction could reach them.
SMOOTHING = 0.002


def has_goal(task: Json) -> bool:
    return isinstance(task.get("threshold"), str | dict)


def needs_measuring(task: Json) -> bool:
    """A linear model's shift under `balance` is known. A flexible one learns the copies instead."""
    return task["balance"] != "none" and not task["isLinear"]


def calibration_fits(task: Json, counts: list[int]) -> int:
    if not (has_goal(task) or needs_measuring(task)):
        return 0
    return 1 if min(counts) >= ONE_FOLD_FROM and "grouping" not in task else max(2, min(FOLDS, *counts))


def match_rates(scored: DataFrame, rates: list[float]) -> list[float]:
    """Scales each class until its mean probability equals its rate (iterative proportional fitting)."""
    cells = scored.groupBy(F.transform("scores", lambda chance: F.round(chance, 4))).count().collect()
    cells.sort()
    raw = np.array([chances for chances, _ in cells]) * (1 - SMOOTHING) + SMOOTHING / len(rates)
    weights, corrections = [count for _, count in cells], np.array(rates)
    for _ in range(500):
        corrected = raw * corrections
        excess = np.average(corrected / corrected.sum(1, keepdims=True), 0, weights) / rates
        corrections = corrections / excess / (corrections / excess).sum()
        if np.abs(excess - 1).max() < 1e-4:
            break
    return [max(1e-100, float(correction)) for correction in corrections]


def choose_threshold(histogram: Histogram, goal: str | Json) -> float:
    hits, misses = histogram.positives.cumsum(), histogram.negatives.cumsum()
    if isinstance(goal, str):
        best = int(np.argmax(2 * hits / (hits[-1] + hits + misses)))
    else:
        best = int(np.argmax(hits >= goal["recall"] * hits[-1] - 1e-9))
    # Any value in the gap does as well on these rows, and its middle is the safest for new ones.
    return float(np.append(histogram.scores, 0)[best : best + 2].mean())


def calibrate(learner: Learner, learned: Learned, rows: DataFrame) -> Rule | None:
    """The corrections and threshold for a model that was fitted on `rows`."""
    job, rule = learner.job, learned.rule
    fits = calibration_fits(job.task, learned.counts)
    if rule is None or fits == 0:
        return rule
    if has_goal(job.task):
        require_rows(min(learned.counts), 2, "To choose a threshold, the rarer class in training")
    folds = FOLDS if fits == 1 else fits
    with parts_of_folds(job, rows, sum(learned.counts), folds, fits, "calibration") as sides:
        parts = []
        for learned_from, held in sides:
            inner = learner.fit(learned_from, learned.fit.params)
            uncorrected = replace(inner, rule=replace(rule, corrections=None))
            parts.append(uncorrected.score(job.sample(held, MOST_ROWS)))
        with cached(reduce(lambda first, second: first.union(second), parts)) as scored:
            if rule.rates and needs_measuring(job.task):
                rule = replace(rule, corrections=match_rates(scored, rule.rates), smoothing=SMOOTHING)
            if rule.positive is None or not has_goal(job.task):
                return rule
            corrected = scored.withColumn("scores", rule.correct(F.col("scores")))
            cells = count_cells(place_scores(corrected, [rule.positive], scored.count()))
            (histogram,) = collect_histograms(cells, 1)
    return replace(rule, threshold=choose_threshold(histogram, job.task["threshold"]))
