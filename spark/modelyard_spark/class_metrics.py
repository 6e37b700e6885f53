"""A classifier's metrics and its baseline's, from a confusion matrix and histograms of its scores."""

import math

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .classes import Rule
from .histogram import LEAST_PROBABILITY, Histogram, rank_classes
from .intervals import Z_95, ratio
from .job import Json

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


def evaluate_classes(scored: DataFrame, rule: Rule, training_counts: list[int]) -> Json:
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
    if not ranked:
        return {"metrics": {**metrics, "interval": None}, "baseline": baseline}

    sizes = [int(supports[label]) for label in ranked]
    by_chance = sum(
        (rows + 1) / (12 * own * (rows - own)) for own in sizes if min(own, rows - own) < FEW_ROWS
    )
    margin = Z_95 * math.sqrt(max(by_chance, variance)) / len(ranked)
    low, high = max(0.0, metrics["auc"] - margin), min(1.0, metrics["auc"] + margin)
    return {
        "metrics": {**metrics, "interval": {"metric": "auc", "low": low, "high": high}},
        "baseline": baseline,
        "gain": {"low": low - 0.5, "high": high - 0.5},
    }
