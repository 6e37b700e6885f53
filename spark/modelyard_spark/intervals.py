"""The 95% intervals of the metrics."""

import math

from .job import Json

Z_95 = 1.959963984540054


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


def mean_interval(mean: float, population_variance: float, count: int) -> Json:
    margin = critical_value(count - 1) * math.sqrt(population_variance / (count - 1))
    return {"low": mean - margin, "high": mean + margin}
