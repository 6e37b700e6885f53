"""The errors of predicted numbers, and of the training mean, from their moments."""

import math

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .folds import ACCURACY
from .intervals import effective_groups, mean_interval, on_log_scale
from .job import Job, Json, aggregate
from .refusal import Refusal

QUANTILES = [0, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 1]
MOST_POINTS = 300


def evaluate_values(job: Job, scored: DataFrame, predicted: Column, training_mean: float) -> Json:
    """Compares `predicted` with the column `amount`."""
    actual = F.col("amount")
    error, trivial = actual - predicted, actual - training_mean
    rows, centre, variance, is_constant, bias, *losses = aggregate(
        scored,
        F.count("*"),
        F.avg(actual),
        F.var_pop(actual),
        F.min(actual) == F.max(actual),
        F.avg(error),
        *(F.avg(loss) for own in (error, trivial) for loss in (own * own, F.abs(own))),
    )
    if not math.isfinite(losses[0]):
        raise Refusal("INVALID_VALUE", "A test row holds a value too large to score. Correct or remove it.")
    metrics, baseline = (
        {
            "rows": rows,
            "rmse": math.sqrt(square),
            "mae": size,
            "r2": None if is_constant else 1 - square / variance,
        }
        for square, size in (losses[:2], losses[2:])
    )

    # Both R² and its gain are a mean over the variance; to first order, each row contributes
    # (value - quotient * squared deviation) / variance to it (the delta method).
    unit = 1.0 if is_constant else variance
    quotients = [losses[0] / unit, (losses[2] - losses[0]) / unit]
    parts = zip((error * error, trivial * trivial - error * error), quotients, strict=True)
    influences = [(value - quotient * (actual - centre) ** 2) / unit for value, quotient in parts]
    shares = [(int(share * (rows - 1) + 0.5) + 0.5) / rows for share in QUANTILES]
    residuals, *spreads = aggregate(
        scored,
        F.percentile_approx(error, shares, ACCURACY),
        *(F.var_pop(influence) for influence in influences),
    )
    points = job.sample(scored, MOST_POINTS).select(actual.alias("actual"), predicted.alias("predicted"))
    metrics["residuals"] = {
        "mean": bias,
        "quantiles": [{"share": s, "residual": r} for s, r in zip(QUANTILES, residuals, strict=True)],
        "points": [point.asDict() for point in points.collect()],
    }
    if is_constant:
        return {"metrics": metrics, "baseline": baseline}
    count: float = rows
    if job.has_groups:
        count = effective_groups(scored)
        if count < 2:
            return {"metrics": metrics, "baseline": baseline}
        # Each group counts as one value, its mean, with its rows as its weight.
        totals = scored.groupBy("unit").agg(*(F.sum(one).alias(f"t{i}") for i, one in enumerate(influences)))
        squares = aggregate(totals, F.sum(F.col("t0") ** 2), F.sum(F.col("t1") ** 2))
        spreads = [square * count / rows**2 for square in squares]
    unexplained, gain = (mean_interval(q, own, count) for q, own in zip(quotients, spreads, strict=True))
    if job.has_groups:
        unexplained = on_log_scale(unexplained)
    metrics["interval"] = {
        "metric": "r2",
        "low": 1 - unexplained["high"],
        "high": min(1, 1 - unexplained["low"]),
    }
    return {"metrics": metrics, "baseline": baseline, "gain": gain}
