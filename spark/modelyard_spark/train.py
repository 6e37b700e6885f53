"""Turns the server's task into a saved model and the figures of its version."""

from collections.abc import Callable, Mapping
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from .clustering import train_clustering
from .job import Job, Json
from .recommendation import train_recommender
from .supervised import train_supervised
from .table import Table, read_table

TRAINERS: dict[str, Callable[[Job, Table], Json]] = {
    "classification": train_supervised,
    "regression": train_supervised,
    "clustering": train_clustering,
    "recommendation": train_recommender,
}


def without_undefined(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_undefined(part) for key, part in value.items() if part is not None}
    return [without_undefined(part) for part in value] if isinstance(value, list) else value


def train(
    spark: SparkSession,
    tables: Mapping[str, DataFrame],
    task: dict[str, Any],
    output: str,
    report: Callable[[str, float], None],
) -> dict[str, Any]:
    """Saves the bare model under `output`, and gives the rest of the version."""
    # The server reads every time as UTC.
    spark.conf.set("spark.sql.session.timeZone", "UTC")
    # Without checkpoints, many rounds of ALS or boosting make a lineage that overflows the stack.
    spark.sparkContext.setCheckpointDir(f"{output.rstrip('/')}-checkpoints")
    job = Job(spark, task, output, report)
    report("prepare", 0.05)
    try:
        table = read_table(job, tables["rows"])
        total = table.rows.count()
        result: Json = without_undefined({**TRAINERS[task["kind"]](job, table), "totalRows": total})
    finally:
        spark.catalog.clearCache()
    report("evaluate", 1.0)
    return result
