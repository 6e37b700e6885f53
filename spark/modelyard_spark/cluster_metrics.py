"""The figures of a clustering, from rows that have `f0`, `f1`, … and their `cluster`."""

import math
from collections.abc import Sequence

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .features import Feature
from .job import Job, Json, aggregate, cached
from .values import constant_array

# How much steeper than all that follow a fall must be, to mark the true number of clusters.
SHARP = 2.5


def add_up(terms: Sequence[Column]) -> Column:
    """In halves, so that a wide table makes no deep expression."""
    half = len(terms) // 2
    return terms[0] if half == 0 else add_up(terms[:half]) + add_up(terms[half:])


def of_cluster(values: np.ndarray) -> Column:
    return F.get(constant_array(values.tolist(), "double"), F.col("cluster"))


def first_slots(features: Sequence[Feature]) -> list[int]:
    return [0, *np.cumsum([len(feature.means) for feature in features]).tolist()][:-1]


def squared_distance(features: Sequence[Feature], centres: np.ndarray) -> Column:
    terms = []
    for index, (feature, slot) in enumerate(zip(features, first_slots(features), strict=True)):
        value = F.col(f"f{index}")
        if feature.codes == 0:
            terms.append((value - of_cluster(centres[:, slot])) ** 2)
            continue
        shares = centres[:, slot : slot + feature.codes]
        by_code = np.maximum(0, (shares**2).sum(1, keepdims=True) - 2 * shares + 1)
        place = F.col("cluster") * feature.codes + value.cast("int")
        terms.append(F.get(constant_array(by_code.ravel().tolist(), "double"), place))
    return add_up(terms)


def haversine(features: Sequence[Feature], centres: np.ndarray, names: Sequence[str]) -> Column | None:
    """Of each row's angle from its centre; null for a row that is off the globe."""
    sources = [feature.candidate.field.name for feature in features]
    if not names or not set(names) <= set(sources):
        return None

    def degrees(name: str) -> tuple[Column, Column]:
        index = sources.index(name)
        scale, offset = (features[index].fitted[key] for key in ("scale", "offset"))
        centre = centres[:, first_slots(features)[index]]
        return F.col(f"f{index}") * scale + offset, of_cluster(centre * scale + offset)

    (longitude, centre_longitude), (latitude, centre_latitude) = map(degrees, names)
    across = F.cos(F.radians(latitude)) * F.cos(F.radians(centre_latitude))
    across *= F.sin(F.radians(longitude - centre_longitude) / 2) ** 2
    # The margin is for scaling and unscaling, which can carry 180 just past itself.
    is_on_globe = (F.abs(longitude) <= 180.000001) & (F.abs(latitude) <= 90.000001)
    return F.when(is_on_globe, F.sin(F.radians(latitude - centre_latitude) / 2) ** 2 + across)


def tally_clusters(job: Job, rows: DataFrame, features: Sequence[Feature], centres: np.ndarray) -> list[Json]:
    cost = squared_distance(features, centres)
    figures = {"size": F.count("*"), "cost": F.sum(cost), "farthest": F.max(cost)}
    angle = haversine(features, centres, job.task.get("coordinates", []))
    if angle is not None:
        figures |= {"widest": F.max(angle), "offGlobe": F.count_if(angle.isNull())}
    found = rows.groupBy("cluster").agg(*(figure.alias(name) for name, figure in figures.items()))
    by_cluster = {row.cluster: row.asDict() for row in found.collect()}
    return [
        {name: by_cluster.get(index, {}).get(name) or 0 for name in figures} for index in range(len(centres))
    ]


def silhouette(job: Job, rows: DataFrame, features: Sequence[Feature]) -> float | None:
    """The mean of (b - a) / max(a, b) on a sample. A point alone in its cluster counts 0."""
    size = max(1000, min(4000, int(math.sqrt(6e7 / sum(len(one.means) for one in features)))))
    with cached(job.sample(rows, size)) as sample:
        count, occupied = aggregate(sample, F.count("*"), F.count_distinct("cluster"))
        if occupied < 2 or occupied == count:
            return None
        gaps = [
            (F.col(f"a.f{index}") - F.col(f"b.f{index}"), one.codes) for index, one in enumerate(features)
        ]
        distance = F.sqrt(
            add_up([2 * (gap != 0).cast("double") if codes else gap * gap for gap, codes in gaps])
        )
        pairs = sample.alias("a").crossJoin(F.broadcast(sample.alias("b")))
        is_own, total, members = F.col("own") == F.col("other"), F.col("total"), F.col("members")
        to_clusters = pairs.groupBy(
            "a.key", F.col("a.cluster").alias("own"), F.col("b.cluster").alias("other")
        ).agg(F.sum(distance).alias("total"), F.count("*").alias("members"))
        points = to_clusters.groupBy("key").agg(
            F.max(F.when(is_own, F.try_divide(total, members - 1))).alias("within"),
            F.min(F.when(~is_own, total / members)).alias("between"),
        )
        width = F.try_divide(F.col("between") - F.col("within"), F.greatest("within", "between"))
        return float(aggregate(points, F.avg(F.coalesce(width, F.lit(0.0))))[0])


def find_elbow(ks: Sequence[int], costs: Sequence[float]) -> int:
    """A fall in log WSSSE far steeper than any after it, or else the point farthest below the chord."""
    log_k, wssse = np.log(ks), np.array(costs)
    falls = -np.diff(np.log(wssse + 1e-12 * wssse[0])) / np.diff(log_k)
    sharpness = [fall / max(1e-9, *falls[index + 1 :]) for index, fall in enumerate(falls[:-1])]
    if max(sharpness) >= SHARP:
        return int(np.argmax(sharpness)) + 1
    across = (log_k - log_k[0]) / (log_k[-1] - log_k[0])
    return int(np.argmax((wssse[0] - wssse) / (wssse[0] - wssse[-1]) - across))
