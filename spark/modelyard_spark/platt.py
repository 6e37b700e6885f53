"""Platt scaling: the slope and offset that turn an SVM's margin into log-odds."""

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .job import Json, aggregate

BINS_PER_DEVIATION = 1000


def fit_platt(rows: DataFrame, margin: Column) -> Json:
    """Newton's method on a fine histogram of the margins.

    A class of n rows aims at (n + 1)/(n + 2), not 1, so separable data keeps a finite slope.
    """
    centre, deviation = aggregate(rows, F.avg(margin), F.stddev_pop(margin))
    unit = 1 / deviation if deviation > 1e-12 else 0.0
    standard = (margin - centre) * unit
    cells = rows.groupBy(F.floor(standard * BINS_PER_DEVIATION), "label").agg(
        F.avg(standard), F.sum("weight"), F.count("*")
    )
    _, labels, margins, weights, counts = np.array(sorted(cells.collect()), dtype=float).T
    positives, negatives = counts @ labels, counts @ (1 - labels)
    wanted = np.where(labels == 1, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    weights /= weights.sum()
    design = np.column_stack([margins, np.ones_like(margins)])

    def loss(point: np.ndarray) -> float:
        logits = design @ point
        return float(weights @ (np.logaddexp(0, logits) - wanted * logits))

    point = np.zeros(2)
    for _ in range(100):
        chances = np.exp(-np.logaddexp(0, -design @ point))
        curvature = (design.T * weights * chances * (1 - chances)) @ design + 1e-12 * np.eye(2)
        step = np.linalg.solve(curvature, design.T @ (weights * (chances - wanted)))
        while loss(point - step) > loss(point):
            step /= 2
        point -= step
        if np.abs(step).max() < 1e-10:
            break
    slope = float(point[0]) * unit
    return {"slope": slope, "offset": float(point[1]) - slope * centre}
