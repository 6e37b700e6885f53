"""What every step of one training job shares."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyspark.sql import Column, DataFrame, Row, SparkSession, Window
from pyspark.sql import functions as F

Json = dict[str, Any]

FIT_START, FIT_SPAN = 0.15, 0.7
# Up to here a class fits one task, which can then deal its rows evenly round the folds.
MOST_DEALT_ROWS = 200_000


@dataclass
class Job:
    spark: SparkSession
    task: Json
    output: str
    report: Callable[[str, float], None]
    planned_fits: int = 1
    finished_fits: int = 0

    @property
    def seed(self) -> int:
        return int(self.task["seed"])

    @property
    def has_groups(self) -> bool:
        return "grouping" in self.task

    @property
    def has_times(self) -> bool:
        return "by" in self.task["split"]

    def enter(self, phase: str) -> None:
        done = min(1.0, self.finished_fits / self.planned_fits)
        self.report(phase, FIT_START + FIT_SPAN * done)

    @contextmanager
    def fitting(self) -> Iterator[None]:
        self.enter("fit")
        yield
        self.finished_fits += 1
        self.enter("fit")

    def path(self, *names: str) -> str:
        return "/".join([self.output.rstrip("/"), *filter(None, names)])

    def draw(self, purpose: str, by: str = "key") -> Column:
        """Uniform in [0, 1), from the row's key alone, so a task that runs again draws the same."""
        hashed = F.xxhash64(by, F.lit(self.seed), F.lit(purpose))
        return F.shiftrightunsigned(hashed, 11) / float(2**53)

    def sample(self, rows: DataFrame, most: int) -> DataFrame:
        return rows.orderBy(self.draw("sample")).limit(most)

    def deal(self, rows: DataFrame, count: int, folds: int, purpose: str) -> DataFrame:
        """Adds `fold`, with each class spread evenly."""
        if count > MOST_DEALT_ROWS:
            return rows.withColumn("fold", F.floor(self.draw(purpose) * folds))
        stratum = "stratum" if "stratum" in rows.columns else F.lit(0)
        place = F.row_number().over(Window.partitionBy(stratum).orderBy(self.draw(purpose)))
        return spread(rows.withColumn("fold", (place - 1) % folds))


def spread(rows: DataFrame, least_parts: int = 1) -> DataFrame:
    """Gives every core some rows, in an order that depends on their keys alone."""
    parts = max(least_parts, rows.sparkSession.sparkContext.defaultParallelism)
    return rows.repartition(parts, "key").sortWithinPartitions("key")


@contextmanager
def cached(rows: DataFrame) -> Iterator[DataFrame]:
    rows.persist()
    try:
        yield rows
    finally:
        rows.unpersist()


def aggregate(rows: DataFrame, *figures: Column) -> Row:
    return rows.agg(*figures).collect()[0]
