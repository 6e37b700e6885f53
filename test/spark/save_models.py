"""Has Spark fit and save models on generated rows, and records what its `transform` says of other rows.

    save_models.py FOLDER [--only NAME ...] [--rows N] [--time]

Each case leaves NAME.zip and NAME.json, where null means that Spark throws, drops the row or gives NaN.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import os
import statistics
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

from cases import CASES
from generated_rows import ODDITIES, SCHEMA, SHOPS, Row, generate
from py4j.protocol import Py4JJavaError  # type: ignore[import-untyped]
from pyspark.errors import PySparkException
from pyspark.ml import Pipeline
from pyspark.ml import clustering as cu
from pyspark.ml import feature as ft
from pyspark.sql import SparkSession

QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=200m -XX:+UseSerialGC"


def read_rows(spark: Any, partitions: list[list[Row]], folder: Path) -> Any:
    folder.mkdir()
    for number, rows in enumerate(partitions):
        (folder / f"{number}.json").write_text("\n".join(json.dumps(row) for row in rows))
    return spark.read.schema(SCHEMA).json(str(folder))


def labels_of(model: Any) -> list[str] | None:
    for stage in reversed(getattr(model, "stages", [])):
        if isinstance(stage, ft.IndexToString):
            return list(stage.getLabels())
        if isinstance(stage, ft.StringIndexerModel) and stage.getOutputCol() == "class":
            return [*stage.labels, "__unknown"]
    return None


def answer_of(row: Row, last: Any, labels: list[str] | None) -> Row | None:
    prediction = float(row["prediction"])
    vector: Row = row.get("probability") or row.get("rawPrediction") or {}
    scores = [float(score) for score in vector.get("values", [])]
    if any(math.isnan(number) for number in [prediction, *scores]):
        return None
    if isinstance(last, (cu.KMeansModel, cu.BisectingKMeansModel)):
        return {"cluster": int(prediction)}
    if not scores:
        return {"value": prediction}
    label = row.get("answer", labels[int(prediction)] if labels else str(int(prediction)))
    return (
        {"label": label, "probabilities": scores}
        if "probability" in row
        else {"label": label, "margin": scores[1]}
    )


def transform(spark: Any, model: Any, frame: Any) -> dict[int, Row]:
    """The rows that Spark answers. Each partition is a job of its own, so one that throws spares the rest."""
    result = model.transform(frame)
    wanted = {"id", "prediction", "probability", "rawPrediction", "answer"} & set(result.columns)
    # Only the JVM's own RDD can collect one partition without planning again or starting a Python worker.
    lines = result.select(*wanted)._jdf.toJSON().toJavaRDD()
    gateway = spark.sparkContext._gateway
    chosen = gateway.new_array(gateway.jvm.int, 1)
    rows: list[Row] = []
    for partition in range(lines.getNumPartitions()):
        chosen[0] = partition
        with contextlib.suppress(Py4JJavaError, PySparkException):
            rows += json.loads(lines.collectPartitions(chosen)[0].toString())
    return {row["id"]: row for row in rows}


def write_zip(folder: Path, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*")):
            if file.is_file() and file.suffix != ".crc":
                archive.write(file, file.relative_to(folder.parent))


def median_milliseconds(spark: Any, model: Any, row: Row) -> float:
    # A VALUES table needs no job or Python worker, which makes this Spark's quickest way to score one row.
    frame = spark.sql(f"VALUES ({', '.join(['?'] * len(row))})", args=list(row.values())).toDF(*row)
    times = []
    for _ in range(60):
        start = time.perf_counter()
        model.transform(frame).select("prediction", "probability").collect()
        times.append(1000 * (time.perf_counter() - start))
    return statistics.median(times[30:])


def run_case(spark: Any, name: str, training: Any, scratch: Path, args: argparse.Namespace) -> None:
    case = CASES[name]()
    model: Any = Pipeline(stages=case.stages).fit(training)
    last = model.stages[-1]
    (last if case.bare else model).write().save(str(scratch / name))
    write_zip(scratch / name, args.folder / f"{name}.zip")

    rows = generate(args.rows, seed=2)
    oddities = [(column, value) for column in case.inputs for value in ODDITIES.get(column, [])]
    rows += [
        {**rows[at % args.rows], "id": args.rows + at, c: value} for at, (c, value) in enumerate(oddities)
    ]
    partitions = [rows[: args.rows], *([row] for row in rows[args.rows :])]
    frame = read_rows(spark, partitions, scratch / f"{name}-rows").select("id", *case.inputs)
    answered = transform(spark, model, frame)
    ids = [row["id"] for row in rows]

    is_unnamed = (
        case.bare and isinstance(case.stages[0], ft.VectorAssembler) and "columns" not in case.options
    )
    names = [f"features_{at}" for at in range(len(case.inputs))] if is_unnamed else case.inputs
    labels = labels_of(model)
    record: Row = {
        "spark": spark.version,
        "options": case.options,
        "columns": names,
        "rows": [[row[column] for column in case.inputs] for row in rows],
        "expected": [answer_of(answered[one], last, labels) if one in answered else None for one in ids],
    }
    if args.time:
        whole = next(row for row in rows if None not in row.values())
        record["milliseconds"] = median_milliseconds(spark, model, {c: whole[c] for c in case.inputs})
    (args.folder / f"{name}.json").write_text(json.dumps(record))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--rows", type=int, default=SHOPS, help="how many ordinary rows to score")
    parser.add_argument("--time", action="store_true", help="also time one row's transform and collect")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    os.environ.pop("SPARK_HOME", None)
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    with tempfile.TemporaryDirectory() as scratch:
        builder = (
            SparkSession.builder.master("local[1]")
            .config("spark.ui.enabled", "false")
            .config("spark.ui.showConsoleProgress", "false")
            .config("spark.sql.shuffle.partitions", "1")
            # A partition for each file.
            .config("spark.sql.files.openCostInBytes", "128m")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.sql.warehouse.dir", scratch)
        )
        if not args.time:
            # Many short jobs are over before compiling them would pay for itself.
            builder = (
                builder.config("spark.driver.extraJavaOptions", QUICK_JVM)
                .config("spark.sql.codegen.wholeStage", "false")
                .config("spark.sql.codegen.factoryMode", "NO_CODEGEN")
                .config("spark.sql.adaptive.enabled", "false")
                .config("spark.python.sql.dataFrameDebugging.enabled", "false")
                .config("spark.sql.sources.parallelPartitionDiscovery.threshold", "1000")
            )
        spark = builder.getOrCreate()
        try:
            spark.sparkContext.setLogLevel("OFF")
            training = read_rows(spark, [generate(2 * SHOPS, seed=1)], Path(scratch) / "training").cache()
            for name in args.only:
                start = time.perf_counter()
                run_case(spark, name, training, Path(scratch), args)
                print(f"{name}: {time.perf_counter() - start:.1f} s", flush=True)
        finally:
            spark.stop()


if __name__ == "__main__":
    main()
