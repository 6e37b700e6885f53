"""A pipeline for each model and stage that can be imported."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from generated_rows import SHOPS
from pyspark.ml import Pipeline, evaluation, tuning
from pyspark.ml import classification as cl
from pyspark.ml import clustering as cu
from pyspark.ml import feature as ft
from pyspark.ml import regression as rg
from pyspark.ml.recommendation import ALS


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
