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
import random
import statistics
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from py4j.protocol import Py4JJavaError  # type: ignore[import-untyped]
from pyspark.errors import PySparkException
from pyspark.ml import Pipeline, evaluation, tuning
from pyspark.ml import classification as cl
from pyspark.ml import clustering as cu
from pyspark.ml import feature as ft
from pyspark.ml import regression as rg
from pyspark.ml.recommendation import ALS
from pyspark.sql import SparkSession

Row = dict[str, Any]

SCHEMA = (
    "id int, x double, y double, level int, gap double, count int, ratio float, colour string, code double, "
    "flag boolean, shop string, kind string, churn string, label double, amount double, "
    "user int, item int, fan string, rating double"
)
COLOURS = ["red", "green", "blue", " red", "null", "__proto__"]
SHOPS = 300
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=200m -XX:+UseSerialGC"


def generate(count: int, seed: int) -> list[Row]:
    draw = random.Random(seed)
    rows = []
    for index in range(count):
        x, y = round(draw.gauss(0, 1), 2), round(draw.gauss(50, 20), 1)
        colour, shop, code = draw.randrange(len(COLOURS)), index % SHOPS, draw.randrange(4)
        level, flag, gap, number = (
            2 * draw.randrange(6),
            draw.random() < 0.4,
            draw.random(),
            draw.randrange(9),
        )
        signal = x + (y - 50) / 30 + (colour % 3 - 1) + (level - 5) / 4 + flag + code / 2 + gap + number / 4
        signal += 2 * (shop % 7 < 3) + draw.gauss(0, 0.5) - 3.5
        user, item = draw.randrange(12), draw.randrange(9)
        rows.append(
            {
                "id": index,
                "x": x,
                "y": y,
                "level": level,
                "gap": None if draw.random() < 0.1 else round(gap, 2),
                "count": None if draw.random() < 0.1 else number,
                "ratio": draw.randrange(10) / 10,
                "colour": COLOURS[colour],
                "code": [1.0, 2.5, 1e7, 1e-4][code],
                "flag": flag,
                "shop": f"shop {shop}" if shop else "",
                "kind": "low" if signal < -1 else "mid" if signal < 1 else "high",
                "churn": "yes" if signal > 0.5 else "no",
                "label": float(signal > 0),
                "amount": round(10 * signal, 2),
                "user": 7 * user - 14,
                "item": 100 + item,
                "fan": f"fan {user}",
                "rating": float(1 + (user * item) % 5),
            }
        )
    return rows


# Each is applied to an ordinary row, in every case that reads its column.
ODDITIES: dict[str, list[Any]] = {
    "x": [None, "NaN", 0.0, -0.0],
    "y": [None, "NaN", -1000, 1000, 40, 200],
    # Training has only even levels, so a tree's thresholds fall on the odd ones.
    "level": [1, 3, 5, 7, 9, 11, -1],
    "gap": [None, "NaN"],
    "count": [None, 0],
    "colour": [None, "violet", "red "],
    "code": [None, 3],
    "flag": [None],
    "shop": ["new shop", None],
    "user": [999],
    "item": [999],
    "fan": ["stranger"],
}


@dataclass
class Case:
    stages: list[Any]
    inputs: list[str]
    options: dict[str, str] = field(default_factory=dict)
    # Saves the last stage alone.
    bare: bool = False


def assemble(columns: list[str], invalid: str = "error", output: str = "features") -> Any:
    return ft.VectorAssembler(inputCols=columns, outputCol=output, handleInvalid=invalid)


def index(columns: list[str], invalid: str) -> Any:
    return ft.StringIndexer(inputCols=columns, outputCols=[f"{c}_i" for c in columns], handleInvalid=invalid)


def one_hot(columns: list[str], **params: Any) -> Any:
    return ft.OneHotEncoder(inputCols=columns, outputCols=[f"{c}_v" for c in columns], **params)


def bucket(invalid: str, low: float = -math.inf) -> Any:
    return ft.Bucketizer(inputCol="y", outputCol="y_b", splits=[low, 40, 55, 70, 200], handleInvalid=invalid)


def impute(**params: Any) -> Any:
    return ft.Imputer(inputCols=["gap", "count"], outputCols=["gap_f", "count_f"], **params)


def standardise(**params: Any) -> Any:
    return ft.StandardScaler(inputCol="raw", outputCol="features", **params)


def rescale(**params: Any) -> Any:
    return ft.MinMaxScaler(inputCol="raw", outputCol="features", **params)


def target(column: str, **params: Any) -> Any:
    return ft.StringIndexer(inputCol=column, outputCol="class", **params)


def numbers(*models: Any, bare: bool = False, named: bool = True) -> Case:
    options = {"columns": "x,y,level"} if bare and named else {}
    return Case([assemble(["x", "y", "level"]), *models], ["x", "y", "level"], options, bare)


def encoded(scaler: Any, *models: Any, invalid: str = "keep") -> Case:
    stages = [
        index(["colour"], invalid),
        one_hot(["colour_i"]),
        assemble(["x", "level", "colour_i_v"], output="raw"),
    ]
    return Case([*stages, scaler, *models], ["x", "level", "colour"])


def nominal(*models: Any, invalid: str = "keep") -> Case:
    stages = [index(["colour", "code", "item"], invalid), bucket(invalid)]
    columns = ["x", "level", "colour_i", "code_i", "item_i", "flag", "y_b"]
    inputs = ["x", "level", "colour", "code", "item", "flag", "y"]
    return Case([*stages, assemble(columns, "keep"), *models], inputs)


def everything() -> Case:
    stages = [
        Pipeline(stages=[impute(), index(["colour", "code", "item"], "keep")]),
        bucket("keep"),
        one_hot(["colour_i", "code_i", "y_b"], handleInvalid="keep"),
        assemble(
            ["x", "gap_f", "count_f", "colour_i_v", "code_i_v", "item_i", "flag", "y_b_v"], output="raw"
        ),
        standardise(withMean=True),
        target("churn"),
        cl.LogisticRegression(labelCol="class", maxIter=5, threshold=0.35),
        ft.IndexToString(inputCol="prediction", outputCol="answer", labels=["stays", "leaves"]),
    ]
    return Case(
        stages, ["x", "gap", "count", "colour", "code", "item", "flag", "y"], {"types": "count:integer"}
    )


def tuned(kind: Any, whole: bool, **params: Any) -> Case:
    model = rg.LinearRegression(labelCol="amount")
    case = numbers(model)
    search = kind(
        estimator=Pipeline(stages=case.stages) if whole else model,
        estimatorParamMaps=tuning.ParamGridBuilder().addGrid(model.regParam, [50.0, 0.1]).build(),
        evaluator=evaluation.RegressionEvaluator(labelCol="amount"),
        seed=1,
        **params,
    )
    return Case([search], case.inputs, bare=True) if whole else numbers(search)


def als(**params: Any) -> Any:
    return ALS(rank=3, maxIter=2, numUserBlocks=1, numItemBlocks=1, seed=1, **params)


CLASS: dict[str, Any] = {"labelCol": "class", "seed": 1}
AMOUNT: dict[str, Any] = {"labelCol": "amount", "seed": 1}

CASES: dict[str, Callable[[], Case]] = {
    "logistic": everything,
    "logistic-sparse": lambda: encoded(
        rescale(),
        target("kind"),
        cl.LogisticRegression(
            labelCol="class", maxIter=6, regParam=0.06, elasticNetParam=1.0, thresholds=[1, 0.8, 1.2]
        ),
        invalid="skip",
    ),
    "logistic-multinomial": lambda: numbers(
        target("kind"), cl.LogisticRegression(labelCol="class", maxIter=4)
    ),
    "logistic-two-rows": lambda: numbers(cl.LogisticRegression(family="multinomial", maxIter=4), bare=True),
    "svm": lambda: numbers(cl.LinearSVC(maxIter=4, threshold=0.3), bare=True, named=False),
    "linear": lambda: Case(
        [
            impute(strategy="median", missingValue=0.0),
            one_hot(["level"], dropLast=False),
            bucket("error", low=-100),
            ft.Bucketizer(inputCols=["x"], outputCols=["x_b"], splitsArray=[[-9, 0, 1, 9]]),
            assemble(["x_b", "gap_f", "count_f", "level_v", "y_b"], "keep"),
            rg.LinearRegression(labelCol="amount", regParam=0.1),
        ],
        ["x", "gap", "count", "level", "y"],
    ),
    "tree": lambda: nominal(target("kind"), cl.DecisionTreeClassifier(maxDepth=7, **CLASS)),
    "tree-strict": lambda: nominal(rg.DecisionTreeRegressor(**AMOUNT), invalid="error"),
    "tree-standardised": lambda: encoded(
        standardise(withMean=True), rg.DecisionTreeRegressor(maxDepth=8, **AMOUNT)
    ),
    "tree-float": lambda: Case(
        [assemble(["ratio", "x"], "skip"), rg.DecisionTreeRegressor(**AMOUNT)],
        ["ratio", "x"],
        {"types": "ratio:float"},
    ),
    "forest": lambda: Case(
        [
            index(["shop", "colour"], "keep"),
            bucket("keep"),
            one_hot(["colour_i", "y_b"], handleInvalid="keep"),
            assemble(["x", "shop_i", "colour_i_v", "y_b_v"], "keep"),
            cl.RandomForestClassifier(numTrees=9, maxBins=SHOPS + 1, seed=1).setThresholds([0.6, 0.4]),
        ],
        ["x", "shop", "colour", "y"],
    ),
    "forest-classes": lambda: nominal(
        target("kind", handleInvalid="keep"), cl.RandomForestClassifier(numTrees=3, **CLASS), invalid="skip"
    ),
    "forest-rescaled": lambda: encoded(
        rescale(min=-1.0, max=2.0), rg.RandomForestRegressor(numTrees=9, **AMOUNT)
    ),
    "gbt": lambda: nominal(target("churn"), cl.GBTClassifier(maxIter=3, maxDepth=3, **CLASS)),
    "gbt-wide": lambda: Case(
        [
            index(["shop"], "keep"),
            assemble(["x", "shop_i"]),
            rg.GBTRegressor(maxIter=3, maxDepth=3, maxBins=SHOPS + 1, **AMOUNT),
        ],
        ["x", "shop"],
    ),
    "mlp": lambda: encoded(
        standardise(), cl.MultilayerPerceptronClassifier(layers=[8, 4, 3, 2], maxIter=15, seed=1)
    ),
    "mlp-classes": lambda: Case(
        [
            assemble(["x"]),
            target("kind"),
            cl.MultilayerPerceptronClassifier(layers=[1, 4, 3], maxIter=8, **CLASS),
        ],
        ["x"],
    ),
    "kmeans": lambda: encoded(standardise(withMean=True), cu.KMeans(k=4, maxIter=3, seed=1)),
    "kmeans-cosine": lambda: encoded(rescale(), cu.KMeans(k=3, maxIter=3, distanceMeasure="cosine", seed=1)),
    "bisecting": lambda: numbers(cu.BisectingKMeans(k=5, maxIter=2, seed=1)),
    "bisecting-cosine": lambda: numbers(cu.BisectingKMeans(k=3, maxIter=2, distanceMeasure="cosine", seed=1)),
    # With few distinct points, there are fewer clusters than k.
    "bisecting-few": lambda: Case(
        [index(["colour"], "keep"), assemble(["colour_i"]), cu.BisectingKMeans(k=12, maxIter=2, seed=1)],
        ["colour"],
    ),
    "als": lambda: Case([als()], ["user", "item"], bare=True),
    "als-indexed": lambda: Case(
        [index(["fan"], "keep"), als(userCol="fan_i", implicitPrefs=True, coldStartStrategy="drop")],
        ["fan", "item"],
    ),
    "cross-validated": lambda: tuned(tuning.CrossValidator, whole=True, numFolds=2),
    "validation-split": lambda: tuned(tuning.TrainValidationSplit, whole=False),
}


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
