"""Chooses a source's usable rows and its test rows. The server has chosen an uploaded dataset's."""

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .job import Job, Json, aggregate
from .refusal import Refusal, quote
from .table import Table
from .values import Field

ACCURACY = 100_000


def drop_incomplete(rows: DataFrame, fields: Sequence[Field], drops: list[Json]) -> DataFrame:
    """Leaves out the rows that lack any of the fields, and notes how many in `drops`."""
    is_complete = F.greatest(F.lit(0), *(field.column.isNull().cast("int") for field in fields)) == 0
    dropped, *gaps = aggregate(
        rows, F.count_if(~is_complete), *(F.count_if(field.column.isNull()) for field in fields)
    )
    if dropped == 0:
        return rows
    lacking = [field.name for field, count in zip(fields, gaps, strict=True) if count > 0]
    drops.append({"rows": dropped, "columns": list(dict.fromkeys(lacking))})
    return rows.where(is_complete)


def by_hash(job: Job, rows: DataFrame, share: float, stratum: Column) -> DataFrame:
    """The lowest-ranked share of each class, so a row keeps its side as the table grows."""
    ranked = rows.withColumns({"rank": job.draw("split"), "group": stratum})
    cuts = ranked.groupBy("group").agg(
        F.percentile_approx("rank", share, ACCURACY).alias("cut"), F.max("rank").alias("last")
    )
    is_test = (F.col("rank") <= F.col("cut")) & (F.col("rank") < F.col("last"))
    return ranked.join(F.broadcast(cuts), "group").select(*rows.columns, is_test.alias("test"))


def by_time(rows: DataFrame, share: float, field: Field) -> DataFrame:
    """Rows of equal time stay together, and rows without one train."""
    time = field.column
    count, first, last = aggregate(rows, F.count(time), F.min(time), F.max(time))
    if first == last:
        message = f"split.by needs at least two different values of {quote(field.name)}."
        raise Refusal("NOT_ENOUGH_DATA", message)
    trained = max(1, count - max(1, round(count * share)))
    (cut,) = aggregate(rows, F.percentile_approx(time, (trained + 0.5) / count, ACCURACY))
    return rows.withColumn("test", F.coalesce((time >= cut) & (time > first), F.lit(False)))


def mark_test(job: Job, table: Table, rows: DataFrame, stratum: Column | None = None) -> DataFrame:
    """Adds the column `test`."""
    split = job.task["split"]
    if not job.task["isExternal"]:
        return rows
    if split["kind"] == "hash":
        return by_hash(job, rows, float(split["share"]), F.lit(0) if stratum is None else stratum)
    if split["kind"] == "latest":
        return by_time(rows, split["share"], table.fields[split["by"]])
    return rows.withColumn("test", F.lit(False))


def fingerprint(rows: DataFrame) -> str:
    """Equal for rows of the same content, in any order."""
    count, total = aggregate(rows, F.count("*"), F.sum(F.col("content").cast("decimal(38, 0)")))
    return f"{count}:{total}"


def count_copies(train: DataFrame, test: DataFrame) -> int:
    return test.join(train, "content", "left_semi").count()
