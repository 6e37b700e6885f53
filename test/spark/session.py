"""One Spark session for many test cases: a JSON request on each line in, and an answer on each line out."""

import json
import sys
import traceback
from typing import Any

from modelyard_spark.job import Job
from modelyard_spark.refusal import Refusal
from modelyard_spark.table import read_table
from modelyard_spark.train import train
from pyspark.sql import SparkSession


def answer(spark: SparkSession, request: dict[str, Any]) -> Any:
    rows, task = spark.read.parquet(request["rows"]), request["task"]
    if "output" in request:
        return train(spark, {"rows": rows}, task, request["output"], lambda *_: None)
    table = read_table(Job(spark, task, "", lambda *_: None), rows)
    return table.rows.select([field.column for field in table.fields.values()]).collect()


def main() -> None:
    spark = (
        SparkSession.builder.master("local[2]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.shuffle.partitions", "2")
        # On small tables, most of the time would go to compiling the same generated code again.
        .config("spark.sql.codegen.cache.maxEntries", "5000")
        .config("spark.sql.artifact.isolation.enabled", "false")
        .config("spark.sql.adaptive.enabled", "false")
        .config("spark.sql.ui.explainMode", "simple")
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.python.sql.dataFrameDebugging.enabled", "false")
        .getOrCreate()
    )
    spark.sparkContext.setLogLevel("OFF")
    for line in sys.stdin:
        try:
            reply = json.dumps({"result": answer(spark, json.loads(line))}, allow_nan=False)
        except Refusal as refusal:
            reply = json.dumps({"error": {"code": refusal.code, "message": refusal.message}})
        except Exception:
            reply = json.dumps({"error": {"code": "CRASH", "message": traceback.format_exc()[:5000]}})
        print(reply, flush=True)
    spark.stop()


if __name__ == "__main__":
    main()
