"""Spark MLlib on local[2], with its JVM warmed by a small fit of the same kind, and its input cached."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyspark
from clock import fitting
from pyspark.ml import Pipeline, classification, clustering, regression
from pyspark.ml.evaluation import BinaryClassificationEvaluator, RegressionEvaluator
from pyspark.ml.feature import OneHotEncoder, StringIndexer, VectorAssembler
from pyspark.ml.functions import vector_to_array
from pyspark.ml.recommendation import ALS
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from ranking import LIST_LENGTH, ndcg, numbered_pairs
from worker import Run

SETTINGS = {
    "spark.driver.memory": "8g",
    "spark.driver.host": "127.0.0.1",
    "spark.sql.shuffle.partitions": "2",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.session.timeZone": "UTC",
}
WARM_UP_ROWS = 5000
TIMES = ["hour", "weekday", "month"]

spark = SparkSession.builder.master("local[2]").config(map=dict(SETTINGS)).getOrCreate()
spark.sparkContext.setLogLevel("ERROR")


def versions() -> str:
    return f"Spark {pyspark.__version__}"


def _timed(path: str, fit: Callable[[DataFrame], Any], score: Callable[[Any], Callable[[], float]]) -> Run:
    fit(spark.read.parquet(path).limit(WARM_UP_ROWS).repartition(2))

    def run() -> Callable[[], float]:
        rows = spark.read.parquet(path).repartition(2).cache()
        rows.count()
        with fitting():
            model = fit(rows)
        quality = score(model)
        rows.unpersist()
        return quality

    return run


def _prepared(rows: DataFrame, target: str) -> DataFrame:
    times = {"hour": F.hour("date"), "weekday": F.weekday("date"), "month": F.month("date")}
    return rows.withColumns(
        {**times, "distance": F.col("distance") / 1000, "label": F.col(target).cast("double")}
    )


def _encoders(categories: list[str], as_indicators: bool) -> list[Any]:
    codes, indicators = ([f"{name}_{form}" for name in categories] for form in ("code", "indicator"))
    stages: list[Any] = [StringIndexer(inputCols=categories, outputCols=codes, handleInvalid="keep")]
    if as_indicators:
        stages.append(OneHotEncoder(inputCols=codes, outputCols=indicators))
    return [
        *stages,
        VectorAssembler(
            inputCols=[*(indicators if as_indicators else codes), "distance"], outputCol="features"
        ),
    ]


def supervised(train: str, test: str, estimator: str, params: dict[str, Any], places: list[str]) -> Run:
    is_regression = estimator == "LinearRegression"
    target = "delay" if is_regression else "late"
    is_tree = estimator.startswith(("RandomForest", "GBT"))

    def fit(rows: DataFrame) -> Any:
        encoder = Pipeline(stages=_encoders([*TIMES, *places], not is_tree)).fit(_prepared(rows, target))
        encoded = encoder.transform(_prepared(rows, target)).select("features", "label")
        own = dict(params)
        if "layers" in own:
            own["layers"] = [encoded.schema["features"].metadata["ml_attr"]["num_attrs"], *own["layers"], 2]
        return encoder, getattr(regression if is_regression else classification, estimator)(**own).fit(
            encoded
        )

    def quality(fitted: Any) -> float:
        scored = fitted[1].transform(fitted[0].transform(_prepared(spark.read.parquet(test), target)))
        if is_regression:
            return RegressionEvaluator(metricName="r2").evaluate(scored)
        column = "probability" if "probability" in scored.columns else "rawPrediction"
        scored = scored.select(vector_to_array(F.col(column))[1].alias("rawPrediction"), "label")
        return BinaryClassificationEvaluator().evaluate(scored)

    def score(fitted: Any) -> Callable[[], float]:
        # Spark scores rows only when their metric is asked for.
        value = quality(fitted)
        return lambda: value

    return _timed(train, fit, score)


def clusters(points: str, estimator: str, k: int) -> Run:
    assembler = VectorAssembler(inputCols=["Longitude", "Latitude"], outputCol="features")
    return _timed(
        points,
        lambda rows: getattr(clustering, estimator)(k=k, seed=42).fit(assembler.transform(rows)),
        lambda model: lambda: float(model.summary.trainingCost),
    )


def als(train: str, test: str, relevant: float, rank: int, iterations: int) -> Run:
    def pairs_in(rows: DataFrame) -> Any:
        return np.array(rows.select("userId", "movieId").collect()).T

    def quality(model: Any) -> float:
        sides = [side.orderBy("id").collect() for side in (model.userFactors, model.itemFactors)]
        ids, factors = ([np.array([row[part] for row in side]) for side in sides] for part in (0, 1))
        tables = (spark.read.parquet(train), spark.read.parquet(test).where(F.col("rating") >= relevant))
        return ndcg(factors[0], factors[1], *(numbered_pairs(*pairs_in(table), *ids) for table in tables))

    def score(model: Any) -> Callable[[], float]:
        users = spark.read.parquet(test).where(F.col("rating") >= relevant).select("userId")
        model.recommendForUserSubset(users, LIST_LENGTH).collect()
        return lambda: quality(model)

    mean_rating = spark.read.parquet(train).agg(F.avg("rating")).collect()[0][0]
    estimator = ALS(rank=rank, maxIter=iterations, implicitPrefs=True, alpha=2 / mean_rating, seed=42)
    estimator.setParams(userCol="userId", itemCol="movieId", numUserBlocks=2, numItemBlocks=2)
    return _timed(train, estimator.fit, score)
