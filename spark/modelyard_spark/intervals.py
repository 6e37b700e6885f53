"""The 95% intervals of the metrics."""

import math

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .job import Json, aggregate

Z_95 = 1.959963984540054
MOST_LOG_MARGIN = 20


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def critical_value(freedom: int) -> float:
    """Student's t at 97.5%: exact for one and two degrees of freedom, then Fisher's expansion."""
    if freedom <= 2:
        return 4.302653 if freedom == 2 else 12.706205
    z = Z_95
    terms = [
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    ]
    return z + math.fsum(term / freedom ** (power + 1) for power, term in enumerate(terms))


def effective_groups(scored: DataFrame) -> float:
    """How many groups of equal size would give a mean as precise, after Kish."""
    size = F.col("count").cast("double")
    total, squares = aggregate(scored.groupBy("unit").count(), F.sum(size), F.sum(size * size))
    return float(total**2 / squares)


def on_log_scale(interval: Json) -> Json:
    """The interval of a positive ratio, made symmetric in its logarithm."""
    centre, margin = (interval["high"] + interval["low"]) / 2, (interval["high"] - interval["low"]) / 2
    factor = math.exp(min(MOST_LOG_MARGIN, margin / centre)) if centre > 0 else 1.0
    return {"low": centre / factor, "high": centre * factor}


def mean_interval(mean: float, population_variance: float, count: float) -> Json:
    margin = critical_value(int(count) - 1) * math.sqrt(population_variance / (count - 1))
    return {"low": mean - margin, "high": mean + margin}
