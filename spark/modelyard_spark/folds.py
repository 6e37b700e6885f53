"""Folds that keep groups together and run forward in time.

Rows have `unit`, which is their group, or without groups their key, and `time`, which is null without
split.by. A side is a column that is true where a row is held out, false where it is learned from, and null
where it is neither.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from .job import MOST_DEALT_ROWS, Job, aggregate, cached, spread

ACCURACY = 100_000
# All the stretches together, so that even the earliest has a past to learn from.
MOST_HELD_SHARE = 0.5
# Of the groups that span a cut in time, these give their later rows, and the others their earlier ones.
SPANNING_SHARE_HELD = 1 / 3


def part_groups(job: Job, side: Column, purpose: str) -> Column:
    """Sets aside one side of each group that has both."""
    group = Window.partitionBy("unit")
    spans = F.max(side).over(group) != F.min(side).over(group)
    return F.when(~spans | (side == (job.draw(purpose, "unit") < SPANNING_SHARE_HELD)), side)


def class_of_group(stratum: Column) -> Column:
    """The class of a group that has only one. It is null for the others."""
    group = Window.partitionBy("unit")
    return F.when(F.min(stratum).over(group) == F.max(stratum).over(group), stratum)


def forward_sides(job: Job, rows: DataFrame, folds: int, tested: int, purpose: str) -> list[Column]:
    """An expanding window, from the latest stretch back. Rows of equal time stay together."""
    time, stretch = F.col("time"), min(1 / folds, MOST_HELD_SHARE / tested)
    shares = [1 - stretch * (fold + 1) for fold in range(tested)]
    last, ends = aggregate(rows, F.max(time), F.percentile_approx(time, shares, ACCURACY))
    cuts = sorted({last, *ends}, reverse=True) if ends else []
    sides = [
        F.when(time.isNull() | (time <= start), False).when(time <= end, True)
        for end, start in zip(cuts, cuts[1:], strict=False)
    ]
    return [part_groups(job, side, purpose) for side in sides] if job.has_groups else sides


def deal_groups(job: Job, rows: DataFrame, count: int, folds: int, purpose: str) -> DataFrame:
    """Adds `fold`, with the groups of each class spread evenly."""
    if count > MOST_DEALT_ROWS:
        return rows.withColumn("fold", F.floor(job.draw(purpose, "unit") * folds))
    stratum = F.col("stratum") if "stratum" in rows.columns else F.lit(0)
    place = F.dense_rank().over(Window.orderBy("kind", job.draw(purpose, "unit")))
    dealt = rows.withColumn("kind", class_of_group(stratum)).withColumn("fold", (place - 1) % folds)
    return spread(dealt.drop("kind"))


def usable_sides(rows: DataFrame, sides: list[Column]) -> tuple[DataFrame, list[str]]:
    """Adds the sides as columns, and names those that have rows both to hold out and to learn from."""
    names = [f"side{index}" for index in range(len(sides))]
    if not names:
        return rows, []
    marked = spread(rows.withColumns(dict(zip(names, sides, strict=True))))
    have_both = aggregate(marked, *(F.max(name) != F.min(name) for name in names))
    return marked, [name for name, has_both in zip(names, have_both, strict=True) if has_both]


def tied_sides(
    job: Job, rows: DataFrame, count: int, folds: int, tested: int, purpose: str
) -> tuple[DataFrame, list[str]]:
    """There are none without groups or times, or if the rows are all of one time and one group."""
    if job.has_times:
        marked, names = usable_sides(rows, forward_sides(job, rows, folds, tested, purpose))
        if names:
            return marked, names
    if not job.has_groups:
        return rows, []
    dealt = deal_groups(job, rows, count, folds, purpose)
    return usable_sides(dealt, [F.col("fold") == fold for fold in range(tested)])


@contextmanager
def parts_of_folds(
    job: Job, rows: DataFrame, count: int, folds: int, tested: int, purpose: str
) -> Iterator[list[tuple[DataFrame, DataFrame]]]:
    """The rows to learn from and those held out, for at most the first `tested` of so many folds."""
    marked, names = tied_sides(job, rows, count, folds, tested, purpose)
    sides = [F.col(name) for name in names] or [F.col("fold") == fold for fold in range(tested)]
    with cached(marked if names else job.deal(rows, count, folds, purpose)) as dealt:
        yield [(dealt.where(~side), dealt.where(side)) for side in sides]
