"""Fits one supervised MLlib estimator with the server's parameters, and says which it used."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyspark.ml import classification as classifiers
from pyspark.ml import regression as regressors
from pyspark.ml.functions import vector_to_array
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .features import Feature
from .folds import tied_sides
from .job import Job, Json, aggregate, cached
from .refusal import Refusal, quote

LEAST_ROWS_TO_STOP = 100
MOST_HELD_ROWS = 50_000
FOREST_DEPTH, BOOSTED_DEPTH = 12, 5
# A network is judged after so many steps, and stops after so many looks without a gain.
STEPS_PER_LOOK, PATIENCE = 10, 2


@dataclass
class Problem:
    job: Job
    # With `key`, `unit`, `time`, `features`, `label` and `weight`.
    rows: DataFrame
    count: int
    features: list[Feature]
    # 0 for regression.
    classes: int

    def hold_out(self) -> DataFrame:
        """Marks as `held` the training rows that decide when to stop."""
        share = min(0.15, MOST_HELD_ROWS / self.count)
        marked, sides = tied_sides(self.job, self.rows, self.count, round(1 / share), 1, "holdout")
        if sides:
            return marked.withColumn("held", F.col(sides[0])).dropna(subset="held")
        return self.rows.withColumn("held", self.job.draw("holdout") < share)


@dataclass
class Fit:
    model: Any
    params: Json
    converged: bool = True


def fit_linear(estimator: Any, problem: Problem, params: Json) -> Fit:
    # Numbers arrive standardised, so MLlib's own standardising changes only the indicators' penalty.
    own = {name: value for name, value in params.items() if name != "standardizeIndicators"}
    model = estimator(**own, standardization=params["standardizeIndicators"], weightCol="weight").fit(
        problem.rows
    )
    summary = model.summary() if callable(model.summary) else model.summary
    return Fit(model, params, summary.totalIterations < params["maxIter"])


def fit_svm(problem: Problem, given: Json) -> Fit:
    return fit_linear(classifiers.LinearSVC, problem, {"regParam": 1 / problem.count, **given})


def fit_logistic(problem: Problem, given: Json) -> Fit:
    return fit_linear(classifiers.LogisticRegression, problem, {"regParam": 1 / problem.count, **given})


def fit_least_squares(problem: Problem, given: Json) -> Fit:
    return fit_linear(regressors.LinearRegression, problem, {"regParam": 0, **given})


def tree_options(problem: Problem, params: Json) -> Json:
    for feature in problem.features:
        if feature.codes > params["maxBins"]:
            raise Refusal(
                "INVALID_SPEC",
                f"On Spark each category needs a bin, and {quote(feature.candidate.field.name)} has "
                f"{feature.codes}. Raise params.maxBins, or exclude the column.",
            )
    return {**params, "seed": problem.job.seed, "weightCol": "weight"}


def impurity_of(problem: Problem, given: Json) -> Json:
    if problem.classes == 0:
        return {"impurity": "variance"}
    return {"impurity": "entropy" if given.get("impurity") == "entropy" else "gini"}


def fit_tree(problem: Problem, given: Json) -> Fit:
    # Nothing prunes the tree afterwards, so its default depth leaves about 25 rows to a leaf.
    depth = min(FOREST_DEPTH, max(3, int(math.log2(problem.count / 25))))
    leaf_rows = 1 if "maxDepth" in given else min(10, math.ceil(problem.count / 200))
    params = {"maxDepth": depth, "minInstancesPerNode": leaf_rows, **given, **impurity_of(problem, given)}
    kind: Any = classifiers.DecisionTreeClassifier if problem.classes else regressors.DecisionTreeRegressor
    return Fit(kind(**tree_options(problem, params)).fit(problem.rows), params)


def fit_forest(problem: Problem, given: Json) -> Fit:
    params = {
        "maxDepth": FOREST_DEPTH,
        "minInstancesPerNode": 1 if "maxDepth" in given else min(5, math.ceil(problem.count / 200)),
        "featureSubsetStrategy": "sqrt" if problem.classes else "all",
        **given,
        **impurity_of(problem, given),
    }
    kind: Any = classifiers.RandomForestClassifier if problem.classes else regressors.RandomForestRegressor
    return Fit(kind(**tree_options(problem, params)).fit(problem.rows), params)


def fit_boosting(problem: Problem, given: Json) -> Fit:
    params = {
        "maxIter": 100,
        "maxDepth": BOOSTED_DEPTH,
        "minInstancesPerNode": min(20, math.ceil(problem.count / 50)),
        "featureSubsetStrategy": "all",
        **given,
        "earlyStopping": given["earlyStopping"] and problem.count >= LEAST_ROWS_TO_STOP,
    }
    options, rows = tree_options(problem, params), problem.rows
    kind: Any = classifiers.GBTClassifier if problem.classes else regressors.GBTRegressor
    if options.pop("earlyStopping"):
        stopped = kind(**options, validationIndicatorCol="held", validationTol=0.0).fit(problem.hold_out())
        if not problem.job.has_times:
            return Fit(stopped, params)
        # The held rows are the latest, which the model must not do without.
        options["maxIter"] = stopped.getNumTrees
    return Fit(kind(**options).fit(rows), params)


def fit_network(problem: Problem, given: Json) -> Fit:
    params = {**given, "earlyStopping": given["earlyStopping"] and problem.count >= LEAST_ROWS_TO_STOP}
    inputs = sum(len(feature.means) for feature in problem.features)
    layers = [inputs, *params["hiddenLayers"], problem.classes]
    network = classifiers.MultilayerPerceptronClassifier(layers=layers, seed=problem.job.seed)
    most = params["maxIter"]
    if not params["earlyStopping"]:
        whole = network.setMaxIter(most).fit(problem.rows)
        return Fit(whole, params, whole.summary().totalIterations < most)

    # MLlib has no early stopping here, so the fit is resumed from its weights after each look.
    chance = F.get(vector_to_array(F.col("probability")), F.col("label").cast("int"))
    best, least_loss, idle, steps = None, math.inf, 0, 0
    with cached(problem.hold_out()) as rows:
        for done in range(0, most, STEPS_PER_LOOK):
            model = network.setMaxIter(min(STEPS_PER_LOOK, most - done)).fit(rows.where(~F.col("held")))
            held = model.transform(rows.where(F.col("held")))
            (loss,) = aggregate(held, F.avg(-F.ln(F.greatest(chance, F.lit(1e-15)))))
            best, least_loss, idle = (model, loss, 0) if loss < least_loss else (best, least_loss, idle + 1)
            steps = min(most, done + STEPS_PER_LOOK) if idle == 0 else steps
            if idle == PATIENCE:
                break
            network.setInitialWeights(model.weights)
    if problem.job.has_times:
        anew = classifiers.MultilayerPerceptronClassifier(layers=layers, seed=problem.job.seed, maxIter=steps)
        best = anew.fit(problem.rows)
    return Fit(best, params, idle > 0)


ESTIMATORS: dict[str, Callable[[Problem, Json], Fit]] = {
    "linear-svm": fit_svm,
    "logistic-regression": fit_logistic,
    "linear-regression": fit_least_squares,
    "decision-tree": fit_tree,
    "random-forest": fit_forest,
    "gradient-boosting": fit_boosting,
    "mlp": fit_network,
}
