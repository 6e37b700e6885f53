"""How much of the target one column explains alone: for `select`, and to find leaks."""

from collections.abc import Sequence
from dataclasses import replace

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from .features import Candidate, Feature, sources_of
from .job import Job, Json, aggregate, cached
from .table import Table
from .values import Field, stack

# Enough to tell an association to two decimals.
MOST_ROWS = 50_000
LEAST_BIN_ROWS = 10
SELECTION_BINS, LEAKAGE_BINS = 10, 256
LEAST_LEAKAGE_ROWS = 30
# The share that one column must explain alone. Honest columns come nearer to it for classes.
SUSPECT_OF_CLASSES, SUSPECT_OF_NUMBERS = 0.92, 0.8


def grouping_field(candidate: Candidate) -> Field:
    """Text is grouped by its value, and a number by its quantile."""
    field = candidate.field
    return field if candidate.is_numeric else replace(field, type="string")


def associate(
    job: Job, rows: DataFrame, fields: Sequence[Field], classes: int, most_bins: int
) -> list[float]:
    """The share of the variance of `label`, or of its classes' indicators, that a line or group means
    explain, less what chance would."""
    with cached(job.sample(rows, MOST_ROWS)) as sample:
        count, centre = aggregate(sample, F.count("*"), F.avg("label"))
        number, label = F.col("number"), F.col("label")
        # One field that groups nothing gives the whole variance.
        cells = stack(sample, [*fields, Field("", "string", F.lit(""))], "label")
        bins = max(2, min(most_bins, count // LEAST_BIN_ROWS))
        # A common value is placed by the middle of its rows, and so is not mixed with its neighbours.
        order = Window.partitionBy("field", number.isNull()).orderBy("number")
        place = (F.percent_rank().over(order) + F.cume_dist().over(order)) / 2
        binned = cells.withColumn("bin", F.when(number.isNotNull(), F.floor(place * bins)))
        output, value = (label, F.lit(1.0)) if classes else (F.lit(0.0), label - centre)
        sums = binned.groupBy("field", "text", "bin", output.alias("output")).agg(
            F.sum(value).alias("total"), F.sum(value * value).alias("squares"), F.count("*").alias("rows")
        )
        groups = sums.groupBy("field", "text", "bin").agg(
            (F.sum("squares") - F.sum(F.col("total") ** 2) / F.sum("rows")).alias("within")
        )
        by_field = sorted(groups.groupBy("field").agg(F.sum("within"), F.count("*")).collect())
        lines = dict.fromkeys(range(len(fields)), 0.0)
        if classes <= 2:
            by_line = F.coalesce(F.regr_r2(label, number), F.lit(0.0)) * F.count(number) / count
            lines |= {field: share for field, share in cells.groupBy("field").agg(by_line).collect()}
    overall = by_field[-1][1]

    def by_groups(within: float, size: int) -> float:
        if overall <= 0 or 2 * size > count:
            return 0.0
        return float(1 - within / (count - size) / (overall / (count - 1)))

    return [max(by_groups(within, size), lines[field]) for field, within, size in by_field[:-1]]


def strongest(fields: Sequence[Field], shares: Sequence[float]) -> dict[str, float]:
    best: dict[str, float] = {}
    for field, share in zip(fields, shares, strict=True):
        best[field.name] = max(best.get(field.name, 0.0), share)
    return best


def select_features(job: Job, rows: DataFrame, features: list[Feature], classes: int) -> list[Feature]:
    """A time's parts stay together."""
    fields = [grouping_field(feature.candidate) for feature in features]
    shares = strongest(fields, associate(job, rows, fields, classes, SELECTION_BINS))
    chosen = sorted(shares, key=lambda name: -shares[name])[: job.task["select"]]
    return [feature for feature in features if feature.candidate.field.name in chosen]


def find_leaks(job: Job, table: Table, rows: DataFrame, features: list[Feature], classes: int) -> list[Json]:
    """The columns that nearly give the target away, by their value or by whether they have one."""
    values = [grouping_field(feature.candidate) for feature in features]
    # Filling the gaps with a constant hides them from the feature, but not from the model.
    gaps = [
        Field(name, "string", table.unfilled.get(name, table.fields[name]).column.isNull())
        for name in sources_of(features)
    ]
    shares = associate(job, rows, [*values, *gaps], classes, LEAKAGE_BINS)
    by_value, by_gaps = strongest(values, shares[: len(values)]), strongest(gaps, shares[len(values) :])
    suspect = SUSPECT_OF_CLASSES if classes else SUSPECT_OF_NUMBERS
    return [
        {"column": name, "byGaps": share >= suspect, "share": share if share >= suspect else by_value[name]}
        for name, share in by_gaps.items()
        if max(share, by_value[name]) >= suspect
    ]
