"""A classifier's metrics and its baseline's, from a confusion matrix and histograms of its scores."""

import math

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .classes import Rule
from .histogram import LEAST_PROBABILITY, Histogram, rank_classes
from .intervals import Z_95, critical_value, effective_groups, ratio
from .job import Json, aggregate

# DeLong's estimate is too narrow with fewer rows of a class than this.
FEW_ROWS = 30
MOST_CLASSES_WITH_CURVES = 20


def measure(rule: Rule, matrix: np.ndarray, surprise: float, traces: dict[int, Json]) -> Json:
    rows = int(matrix.sum())
    sums = zip(matrix.diagonal().tolist(), matrix.sum(1).tolist(), matrix.sum(0).tolist(), strict=True)
    per_class: list[Json] = [
        {
            "label": label,
            "support": support,
            "precision": ratio(hits, claimed),
            "recall": ratio(hits, support),
            "f1": ratio(2 * hits, support + claimed),
        }
        for label, (hits, support, claimed) in zip(rule.labels, sums, strict=True)
    ]
    present = [own for own in per_class if own["support"] > 0]

    def macro(metric: str) -> float:
        return float(np.mean([own[metric] or 0 for own in present]))

    if rule.positive is None:
        summary: Json = {metric: macro(metric) for metric in ("precision", "recall", "f1")}
        for label, trace in traces.items():
            per_class[label] |= (
                trace if len(per_class) <= MOST_CLASSES_WITH_CURVES else {**trace, "curves": None}
            )
    else:
        summary = {metric: per_class[rule.positive][metric] for metric in ("precision", "recall", "f1")}
        summary["curves"] = traces.get(rule.positive, {}).get("curves")
    return {
        "rows": rows,
        "accuracy": int(matrix.trace()) / rows,
        "balancedAccuracy": macro("recall"),
        **summary,
        **{area: ratio(sum(own[area] for own in traces.values()), len(traces)) for area in ("auc", "prAuc")},
        "logLoss": surprise / rows,
        "confusion": {"labels": rule.labels, "matrix": matrix.tolist()},
        "perClass": per_class,
    }


def measure_baseline(rule: Rule, supports: np.ndarray, counts: list[int], ranked: list[int]) -> Json:
    """It gives every row the training class rates, and so the majority label."""
    rates = np.array(counts) / sum(counts)
    matrix = np.zeros((len(counts), len(counts)), dtype=int)
    matrix[:, rates.argmax()] = supports
    traces = {
        label: Histogram(rates[[label]], supports[[label]], supports.sum() - supports[[label]]).trace(1)
        for label in ranked
    }
    return measure(rule, matrix, float(-supports @ np.log(np.maximum(LEAST_PROBABILITY, rates))), traces)


def variance_by_chance(own: int, others: int, rows_as_one: float) -> float:
    """The variance of the AUC of guessing, where a class has too few rows for DeLong's estimate. Else 0."""
    positives, negatives = max(1, own / rows_as_one), max(1, others / rows_as_one)
    is_few = min(positives, negatives) < FEW_ROWS
    return (positives + negatives + 1) / (12 * positives * negatives) if is_few else 0.0


def design_effects(scored: DataFrame, sizes: dict[int, int], rows: int) -> list[float]:
    """For each class, how many rows tell as much about its rate as one independent row (Kish)."""
    deviations = (
        F.sum((F.col("label") == label).cast("double") - own / rows).alias(f"d{label}")
        for label, own in sizes.items()
    )
    totals = scored.groupBy("unit").agg(*deviations)
    squares = aggregate(totals, *(F.sum(F.col(f"d{label}") ** 2) for label in sizes))
    pairs = zip(squares, sizes.values(), strict=True)
    return [max(1.0, square / (own * (1 - own / rows))) for square, own in pairs]


def auc_margin(
    scored: DataFrame, sizes: dict[int, int], rows: int, variance: float, has_groups: bool
) -> float | None:
    """Half the 95% interval of the mean AUC. There is none with fewer than two groups."""
    measured, effects = Z_95 * math.sqrt(variance), [1.0] * len(sizes)
    if has_groups:
        count = effective_groups(scored)
        if count < 2:
            return None
        measured = critical_value(int(count) - 1) * math.sqrt(variance * count / (count - 1))
        effects = design_effects(scored, sizes, rows)
    pairs = zip(sizes.values(), effects, strict=True)
    by_chance = sum(variance_by_chance(own, rows - own, effect) for own, effect in pairs)
    return max(measured, Z_95 * math.sqrt(by_chance)) / len(sizes)


def evaluate_classes(scored: DataFrame, rule: Rule, training_counts: list[int], has_groups: bool) -> Json:
    actual, scores = F.col("label").cast("int"), F.col("scores")
    loss = -F.ln(F.greatest(F.get(scores, actual), F.lit(LEAST_PROBABILITY)))
    cells = scored.groupBy(actual, rule.decide(scores)).agg(F.count("*"), F.sum(loss)).collect()
    matrix = np.zeros((len(rule.labels), len(rule.labels)), dtype=int)
    for label, predicted, count, _ in cells:
        matrix[label, predicted] = count
    supports, rows = matrix.sum(1), int(matrix.sum())
    wanted = range(len(rule.labels)) if rule.positive is None else [rule.positive]
    ranked = [label for label in wanted if 0 < supports[label] < rows]
    points = 40 if rule.positive is None else 100
    traces, variance = rank_classes(scored, ranked, rows, points) if ranked else ([], 0.0)
    metrics = measure(
        rule, matrix, math.fsum(cell[3] for cell in cells), dict(zip(ranked, traces, strict=True))
    )
    baseline = measure_baseline(rule, supports, training_counts, ranked)
    sizes = {label: int(supports[label]) for label in ranked}
    margin = auc_margin(scored, sizes, rows, variance, has_groups) if ranked else None
    if margin is None:
        return {"metrics": {**metrics, "interval": None}, "baseline": baseline}

    low, high = max(0.0, metrics["auc"] - margin), min(1.0, metrics["auc"] + margin)
    return {
        "metrics": {**metrics, "interval": {"metric": "auc", "low": low, "high": high}},
        "baseline": baseline,
        "gain": {"low": low - 0.5, "high": high - 0.5},
    }
