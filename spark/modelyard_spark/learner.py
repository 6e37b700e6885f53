"""Fits the pipeline, the selection, the balancing and the algorithm, on the given rows and no others."""

from dataclasses import dataclass, replace

from pyspark.ml.functions import vector_to_array
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .association import select_features
from .class_metrics import evaluate_classes
from .classes import Rule
from .estimators import ESTIMATORS, Fit, Problem
from .features import Candidate, Feature, assemble, describe_features, encode, fit_features, nominal
from .job import Job, Json, aggregate, cached
from .platt import fit_platt
from .value_metrics import evaluate_values
from .values import constant_array

TIES = ("key", "unit", "time")


def margin() -> Column:
    return vector_to_array(F.col("rawPrediction"))[1]


@dataclass(frozen=True)
class Learned:
    features: list[Feature]
    left_out: list[Json]
    categories: str
    fit: Fit
    # None for regression.
    rule: Rule | None
    platt: Json | None
    # Of the training rows: each class's count, and the mean of the target's number.
    counts: list[int]
    mean: float

    def score_encoded(self, encoded: DataFrame) -> DataFrame:
        """Adds `scores`: what the server will compute, each class's probability or the one value."""
        rows: DataFrame = self.fit.model.transform(assemble(encoded, self.features, self.categories))
        if self.rule is None:
            return rows.select(*encoded.columns, F.array("prediction").alias("scores"))
        if self.platt is None:
            chances = vector_to_array(F.col("probability"))
        else:
            logit = margin() * self.platt["slope"] + self.platt["offset"]
            chances = F.array(1 / (1 + F.exp(logit)), 1 / (1 + F.exp(-logit)))
        return rows.select(*encoded.columns, self.rule.correct(chances).alias("scores"))

    def score(self, rows: DataFrame) -> DataFrame:
        kept = ("key", "unit", "label", "amount")
        return self.score_encoded(encode(rows, self.features, *kept)).select(*kept, "scores")

    def save(self, job: Job, folder: str) -> Json:
        self.fit.model.write().overwrite().save(job.path(folder, "model"))
        rule = self.rule and self.rule.describe()
        return {**describe_features(self.features), "rule": rule, "platt": self.platt}


def balance(job: Job, rows: DataFrame, counts: list[int]) -> DataFrame:
    """Adds `weight`, and gives every class about the same total of it."""
    method = job.task["balance"]
    if method == "none":
        return rows.withColumn("weight", F.lit(1.0))
    own = F.get(constant_array(counts, "double"), F.col("label").cast("int"))
    draw = job.draw("balance")
    if method == "weights":
        return rows.withColumn("weight", sum(counts) / len(counts) / own)
    if method == "undersample":
        return rows.where(draw < min(filter(None, counts)) / own).withColumn("weight", F.lit(1.0))
    copies = F.floor(max(counts) / own + draw)
    if job.task["algorithm"] != "mlp":
        return rows.withColumn("weight", copies.cast("double"))
    # MLlib's network takes no weights, so its copies are real.
    return rows.withColumn("weight", F.explode(F.array_repeat(F.lit(1.0), copies.cast("int"))))


@dataclass
class Learner:
    """Its rows have `label`, a class's index or the target, and `amount`, the target if it is a number."""

    job: Job
    candidates: list[Candidate]
    rule: Rule | None

    @property
    def classes(self) -> int:
        return len(self.rule.labels) if self.rule else 0

    def count(self, rows: DataFrame) -> list[int]:
        if not self.rule:
            return [rows.count()]
        found = {int(label): count for label, count in rows.groupBy("label").count().collect()}
        return [found.get(label, 0) for label in range(self.classes)]

    def fit(self, rows: DataFrame, params: Json) -> Learned:
        job, task = self.job, self.job.task
        job.enter("prepare")
        features, left_out = fit_features(rows, self.candidates, task["options"])
        if "select" in task:
            features = select_features(job, rows, features, self.classes)
        counts = self.count(rows)
        (mean,) = aggregate(rows, F.avg("amount"))
        label = F.col("label").alias("label", metadata=nominal(self.classes) if self.rule else {})
        encoded = encode(balance(job, rows, counts), features, *TIES, label, "weight")
        vectors = assemble(encoded, features, task["categories"]).select(*TIES, "label", "weight", "features")
        with job.fitting(), cached(vectors):
            problem = Problem(job, vectors, vectors.count(), features, self.classes)
            fit = ESTIMATORS[task["algorithm"]](problem, params)
            is_svm = task["algorithm"] == "linear-svm"
            platt = fit_platt(fit.model.transform(vectors), margin()) if is_svm else None
        rule = self.rule and self.rule_for(self.rule, counts)
        return Learned(features, left_out, task["categories"], fit, rule, platt, counts, mean)

    def rule_for(self, rule: Rule, counts: list[int]) -> Rule:
        if self.job.task["balance"] != "none":
            shares = [max(1, count) * len(counts) / sum(counts) for count in counts]
            rates = [share / sum(shares) for share in shares]
            rule = replace(rule, corrections=shares, rates=rates, threshold=rates[rule.positive or 0])
        threshold = self.job.task.get("threshold")
        return replace(rule, threshold=threshold) if isinstance(threshold, int | float) else rule

    def evaluate(self, learned: Learned, test: DataFrame) -> Json:
        self.job.enter("evaluate")
        rule, scores = learned.rule, F.col("scores")
        with cached(learned.score(test)) as scored:
            if rule is None:
                return evaluate_values(self.job, scored, scores[0], learned.mean)
            classes = evaluate_classes(scored, rule, learned.counts, self.job.has_groups)
            if rule.values is None:
                return classes
            value = F.get(constant_array(rule.values, "double"), rule.decide(scores))
            numbers = evaluate_values(self.job, scored, value, learned.mean)
        sides = {side: {**numbers[side], **classes[side]} for side in ("metrics", "baseline")}
        return {**classes, **sides}
