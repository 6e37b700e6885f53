"""Each class's scores as a histogram, which is all that the curves and their areas need."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from .job import Json, cached
from .values import constant_array

# For all classes together. With fewer scores than this, each distinct one has a cell of its own.
MOST_CELLS = 200_000
LEAST_PROBABILITY = 1e-15
CALIBRATION_BINS = 10


@dataclass
class Histogram:
    """From the highest score down: the class's own rows, and the others', in each cell."""

    scores: np.ndarray
    positives: np.ndarray
    negatives: np.ndarray

    def calibration(self) -> list[Json]:
        edges = np.arange(1, CALIBRATION_BINS) / CALIBRATION_BINS
        bins, rows = np.searchsorted(edges, self.scores, side="right"), self.positives + self.negatives
        sums = (np.bincount(bins, weights) for weights in (rows, rows * self.scores, self.positives))
        return [
            {"predicted": total / count, "observed": hits / count, "count": int(count)}
            for count, total, hits in zip(*sums, strict=True)
            if count > 0
        ]

    def trace(self, points: int) -> Json:
        """The areas use every cell; the curves keep about `points` of them."""
        hits, misses = self.positives.cumsum(), self.negatives.cumsum()
        recall, fallout, precision = hits / hits[-1], misses / misses[-1], hits / (hits + misses)
        gained = np.diff(recall, prepend=0)
        kept, kept_at = [], -1.0
        for cell, along in enumerate((recall + fallout).tolist()):
            if along - kept_at >= 2 / points or along >= 2:
                kept.append(cell)
                kept_at = along
        corners = [(1.0, 0.0, 0.0), *zip(self.scores[kept], fallout[kept], recall[kept], strict=True)]
        return {
            "auc": min(1.0, float(np.diff(fallout, prepend=0) @ (recall - gained / 2))),
            "prAuc": min(1.0, float(gained @ precision)),
            "curves": {
                "roc": [
                    {"threshold": score, "falsePositiveRate": x, "truePositiveRate": y}
                    for score, x, y in corners
                ],
                "precisionRecall": [
                    {"threshold": self.scores[cell], "precision": precision[cell], "recall": recall[cell]}
                    for cell in kept
                ],
                "calibration": self.calibration(),
            },
        }


def place_scores(scored: DataFrame, labels: Sequence[int], rows: int) -> DataFrame:
    """For each row and each of the labels: `class` (an index into them), `own`, `score` and `cell`."""
    placed = scored.select(
        "unit", "label", "scores", F.posexplode(constant_array(labels, "int")).alias("class", "index")
    ).select(
        "unit",
        "class",
        (F.col("label") == F.col("index")).alias("own"),
        F.get("scores", F.col("index")).alias("score"),
    )
    if rows * len(labels) <= MOST_CELLS:
        return placed.withColumn("cell", F.col("score"))
    # Even steps of the log-odds keep apart the scores that crowd near 0 and 1.
    score = F.col("score")
    odds = F.ln((score + LEAST_PROBABILITY) / (1 - score + LEAST_PROBABILITY))
    spans = placed.groupBy("class").agg(F.min(odds).alias("low"), F.max(odds).alias("high"))
    share = (odds - F.col("low")) / (F.col("high") - F.col("low") + 1e-12)
    cell = F.floor(share * (MOST_CELLS // len(labels)))
    return placed.join(F.broadcast(spans), "class").select(*placed.columns, cell.alias("cell"))


def count_cells(placed: DataFrame) -> DataFrame:
    return placed.groupBy("class", "cell").agg(
        F.min("score").alias("least"),
        F.count_if("own").alias("positives"),
        F.count_if(~F.col("own")).alias("negatives"),
    )


def collect_histograms(cells: DataFrame, classes: int) -> list[Histogram]:
    table = np.array(cells.select("class", "least", "positives", "negatives").collect(), dtype=float)
    table = table[np.argsort(-table[:, 1])]
    return [Histogram(*table[table[:, 0] == index, 1:].T) for index in range(classes)]


def rank_classes(
    scored: DataFrame, labels: Sequence[int], rows: int, points: int
) -> tuple[list[Json], float]:
    """Each class's curves, and the sum of each unit's squared influence on their AUCs (DeLong)."""
    placed = place_scores(scored, labels, rows)
    with cached(count_cells(placed)) as cells:
        traces = [histogram.trace(points) for histogram in collect_histograms(cells, len(labels))]
        auc = F.get(constant_array([trace["auc"] for trace in traces], "double"), F.col("class"))
        whole = Window.partitionBy("class")
        size = {side: F.sum(side).over(whole) for side in ("positives", "negatives")}
        # The share of a side's rows that score lower, with ties counting half.
        below = {
            side: (F.sum(side).over(whole.orderBy("cell")) - F.col(side) / 2) / size[side] for side in size
        }
        influences = cells.select(
            "class",
            "cell",
            ((below["negatives"] - auc) / size["positives"]).alias("if_own"),
            ((1 - below["positives"] - auc) / size["negatives"]).alias("if_other"),
        )
        influence = F.when(F.col("own"), F.col("if_own")).otherwise(F.col("if_other"))
        by_unit = placed.join(F.broadcast(influences), ["class", "cell"]).groupBy("unit")
        totals = by_unit.agg(F.sum(influence).alias("influence"))
        return traces, totals.agg(F.sum(F.col("influence") ** 2)).collect()[0][0]
