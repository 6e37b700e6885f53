"""How a source's inputs were spread in training, in bins that live values can be counted into too."""

import math

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .features import Feature
from .folds import ACCURACY
from .job import Job, Json, aggregate, cached
from .table import Table
from .values import Field, Value, count_values, sort_key

MOST_ROWS = 100_000
MOST_SINGLE_VALUES = 20
MOST_CATEGORIES = 30
DECILES = [step / 10 for step in range(1, 10)]


def edges_of(
    sample: DataFrame, field: Field, commonest: dict[Value, int], deciles: list[float], present: int
) -> list[float]:
    is_few = len(commonest) <= MOST_SINGLE_VALUES
    edges = sorted(map(float, commonest)) if is_few else deciles
    # A value with a decile's worth of rows gets a bin to itself, or a move below it would not show.
    heavy = [edge for edge in set(edges) if commonest.get(edge, 0) >= math.ceil(present / 10)]
    # Where such values are most of the column, they take the deciles. The rest gets its own.
    if not is_few and 2 * sum(commonest[edge] for edge in heavy) >= present:
        rest = sample.where(~field.column.isin(heavy))
        (tail,) = aggregate(rest, F.percentile_approx(field.column, DECILES, ACCURACY))
        edges = [*edges, *tail]
    return sorted({*edges, *(math.nextafter(edge, -math.inf) for edge in heavy)} - {-math.inf})


def describe_inputs(job: Job, table: Table, rows: DataFrame, features: list[Feature]) -> list[Json]:
    """Each input's drift reference, and a value of it to show as an example."""
    fields = list(table.unfilled.values())
    categorical = {one.candidate.field.name for one in features if one.codes > 0}

    def is_binned(field: Field) -> bool:
        return field.type == "number" and field.name not in categorical

    with cached(job.sample(rows, MOST_ROWS)) as sample:
        total, *summaries = aggregate(
            sample,
            F.count("*"),
            *(
                F.struct(
                    F.count(field.column),
                    F.percentile_approx(field.column, DECILES, ACCURACY) if is_binned(field) else F.lit(0),
                )
                for field in fields
            ),
        )
        commonest = count_values(sample, fields, MOST_CATEGORIES)
        edges = [
            edges_of(sample, field, own, deciles, present) if is_binned(field) else []
            for field, own, (present, deciles) in zip(fields, commonest, summaries, strict=True)
        ]
        limits = [field.column <= edge for field, own in zip(fields, edges, strict=True) for edge in own]
        at_most = iter(aggregate(sample, F.count("*"), *map(F.count_if, limits))[1:])

    described = []
    for field, own, bounds, (present, _) in zip(fields, commonest, edges, summaries, strict=True):
        ranked = sorted(own.items(), key=lambda pair: (-pair[1], sort_key(pair[0])))
        reference: Json = {"column": field.name, "kind": "presence", "bins": []}
        counts = []
        if is_binned(field):
            running = [next(at_most) for _ in bounds]
            counts = [upper - lower for lower, upper in zip([0, *running], running, strict=False)]
            reference |= {"kind": "numbers", "bins": bounds}
        elif field.type != "timestamp":
            counts = [count for _, count in ranked]
            reference |= {"kind": "categories", "bins": [field.label(value) for value, _ in ranked]}
        reference["counts"] = [*counts, present - sum(counts), total - present]
        described.append({"reference": reference, "example": ranked[0][0] if ranked else None})
    return described
