"""Modelyard's one Spark program. The server runs it with spark-submit, and names a folder to talk through."""

import sys
import traceback
from pathlib import Path
from typing import Any

from modelyard_spark.channel import Channel
from modelyard_spark.refusal import Refusal
from modelyard_spark.sources import profile, read_source
from modelyard_spark.staging import Staging
from modelyard_spark.train import train
from modelyard_spark.watch import watch_executors, watch_server
from pyspark.sql import DataFrame, SparkSession


def run(spark: SparkSession, channel: Channel, launch: dict[str, Any]) -> None:
    with Staging(spark, launch["staging"], channel.folder) as staging:
        tables: dict[str, DataFrame] = {}
        if "source" in launch:
            tables["rows"] = read_source(spark, launch["source"])
            channel.send("profile", profile=profile(tables["rows"]))

        order = channel.receive("order.json")
        for name, path in order["tables"].items():
            tables[name] = spark.read.parquet(staging.send(Path(path), name))

        def report(phase: str, progress: float) -> None:
            channel.send("progress", phase=phase, progress=progress)

        result = train(spark, tables, order["task"], staging.output, report)
        staging.fetch_output(channel.folder / "output")
        channel.write("output/result.json", result)


def cause_of(error: BaseException) -> str:
    """Spark's own explanation, without its stack."""
    java_error = getattr(error, "java_exception", None)
    while java_error is not None and java_error.getCause() is not None:
        java_error = java_error.getCause()
    text = str(error) if java_error is None else str(java_error.toString())
    return text.strip().split("\n")[0][:1000] or type(error).__name__


def main() -> int:
    channel = Channel(Path(sys.argv[1]))
    launch = channel.receive("launch.json")
    watch_server(launch["serverPid"], channel)
    spark = None
    try:
        spark = SparkSession.builder.getOrCreate()
        channel.send("started", applicationId=spark.sparkContext.applicationId)
        watch_executors(spark, launch["waitSeconds"], channel)
        run(spark, channel, launch)
    except Refusal as refusal:
        channel.send("failure", code=refusal.code, message=str(refusal))
        return 1
    except Exception as error:
        traceback.print_exc()
        channel.send("failure", code="SPARK_FAILED", message=f"Spark failed: {cause_of(error)}")
        return 1
    finally:
        if spark is not None:
            spark.stop()
    channel.send("done")
    return 0


if __name__ == "__main__":
    sys.exit(main())
