"""Chooses a source's usable rows and its test rows. The server has chosen an uploaded dataset's."""

from collections.abc import Sequence

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from .folds import ACCURACY, class_of_group, part_groups
from .job import Job, Json, aggregate, spread
from .refusal import Refusal, quote
from .table import Table
from .values import Field

LEAST_GROUPS = 5
LARGEST_GROUP_SHARE = 0.8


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


def too_coarse(job: Job, fault: str) -> Refusal:
    names = ", ".join(quote(name) for name in job.task["grouping"]["columns"])
    message = f"Under split.group ({names}), {fault}. Group by a finer column, or leave it out."
    return Refusal("NOT_ENOUGH_DATA", message)


def check_groups(job: Job, rows: DataFrame) -> None:
    sizes = rows.groupBy("unit").count()
    groups, largest, total = aggregate(sizes, F.count("*"), F.max("count"), F.sum("count"))
    if groups < LEAST_GROUPS:
        counted = f"{groups} group{'' if groups == 1 else 's'}"
        raise too_coarse(job, f"the rows form {counted}, and a test and folds need at least {LEAST_GROUPS}")
    if largest > LARGEST_GROUP_SHARE * total:
        fault = f"one group holds {largest} of the {total} rows, which leaves too few to test on"
        raise too_coarse(job, fault)


def by_group(job: Job, rows: DataFrame, share: float, stratum: Column) -> DataFrame:
    """The lowest-ranked groups of each class that come nearest to its share: at least one, but never all."""
    groups = rows.withColumn("kind", class_of_group(stratum)).groupBy("unit", "kind").count()
    size, kind = F.col("count"), Window.partitionBy("kind")
    sized = groups.withColumns(
        {
            "wanted": share * F.sum(size).over(kind),
            "smallest": F.min(size).over(kind),
            "groups": F.count("*").over(kind),
        }
    )
    # A group that is far larger than the whole test trains.
    eligible = sized.where(size <= 1.5 * F.greatest("wanted", "smallest"))
    ranked = kind.orderBy(job.draw("split", "unit"), "unit")
    place, middle = F.row_number().over(ranked), F.sum(size).over(ranked) - size / 2
    is_test = ((place == 1) | (middle <= F.col("wanted"))) & (place < F.col("groups"))
    marked = rows.join(eligible.select("unit", is_test.alias("test")), "unit", "left")
    if marked.where("test").isEmpty():
        raise too_coarse(job, "each class is in one group, so none can be held out")
    return spread(marked.fillna(False, "test"))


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


def with_ties(job: Job, table: Table, rows: DataFrame) -> DataFrame:
    """Adds `unit` and `time`, as the folds want them. A row with no value for its group is one of its own."""
    unit = F.col("key")
    if job.has_groups and not job.task["isExternal"]:
        unit = F.col("unit")
    elif job.has_groups:
        cells = [table.fields[name].column for name in job.task["grouping"]["columns"]]
        gaps = [cell.isNull() for cell in cells]
        unit = F.when(F.array_min(F.array(*gaps)), unit).otherwise(F.xxhash64(*gaps, *cells))
    time = table.fields[job.task["split"]["by"]].column if job.has_times else F.lit(None).cast("double")
    return rows.withColumns({"unit": unit, "time": time})


def mark_test(job: Job, table: Table, rows: DataFrame, stratum: Column | None = None) -> DataFrame:
    """Adds the ties, and `test`. That is null for a row that neither part can have, but a refit does."""
    split = job.task["split"]
    rows = with_ties(job, table, rows)
    if not job.task["isExternal"]:
        return rows
    if job.has_groups:
        check_groups(job, rows)
    if split["kind"] == "hash":
        divide = by_group if job.has_groups else by_hash
        return divide(job, rows, float(split["share"]), F.lit(0) if stratum is None else stratum)
    if split["kind"] == "latest":
        rows = by_time(rows, split["share"], table.fields[split["by"]])
        if job.has_groups:
            rows = spread(rows.withColumn("test", part_groups(job, F.col("test"), "split")))
        return rows
    return rows.withColumn("test", F.lit(False))


def fingerprint(rows: DataFrame) -> str:
    """Equal for rows of the same content, in any order."""
    count, total = aggregate(rows, F.count("*"), F.sum(F.col("content").cast("decimal(38, 0)")))
    return f"{count}:{total}"


def count_copies(train: DataFrame, test: DataFrame) -> int:
    return test.join(train, "content", "left_semi").count()
