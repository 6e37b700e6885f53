"""Trains and evaluates a classifier or a regressor."""

from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .association import LEAST_LEAKAGE_ROWS, find_leaks
from .calibration import calibrate, calibration_fits
from .classes import Rule, check_classes, class_field, count_classes, settle_rule
from .features import candidates_of, check_size, drop_gaps
from .importance import permutation_importance
from .job import Job, Json, aggregate
from .learner import Learned, Learner
from .reference import describe_inputs
from .refusal import Refusal, quote, require_rows
from .search import choose_contender
from .split import count_copies, drop_incomplete, fingerprint, mark_test
from .table import Table
from .values import index_in

LEAST_ROWS = 5


def label_rows(job: Job, table: Table, rows: DataFrame, drops: list[Json]) -> tuple[DataFrame, Rule | None]:
    """Adds `test`, `label` and `amount`."""
    target = table.fields[job.task["target"]]
    rows = rows.withColumn("amount", F.lit(0.0) if target.type == "string" else target.column)
    if job.task["kind"] == "regression":
        least, most = aggregate(rows, F.min("amount"), F.max("amount"))
        check_size(target.name, least, most)
        if least == most:
            message = f"The target {quote(target.name)} is always {target.label(least)}."
            raise Refusal("NOT_ENOUGH_DATA", f"{message} Training needs at least two different values.")
        return mark_test(job, table, rows).withColumn("label", F.col("amount")).persist(), None

    target = class_field(job, target)
    if job.task["isExternal"]:
        check_classes(target, count_classes(rows, target))
    rows = mark_test(job, table, rows, target.column)
    counts = count_classes(rows.where(~F.col("test")), target)
    rule = settle_rule(job, target, counts)
    index = index_in(target, list(counts))
    rows = rows.withColumns({"label": index.cast("double"), "stratum": index}).persist()
    unknown = rows.where(F.col("label") < 0).count()
    if unknown > 0:
        drops.append({"rows": unknown, "columns": [target.name], "isOfUnknownClass": True})
    return rows.where(F.col("label") >= 0), rule


def review(learner: Learner, learned: Learned, table: Table, train: DataFrame) -> list[Json]:
    if sum(learned.counts) < LEAST_LEAKAGE_ROWS:
        return []
    job = learner.job
    leaks = find_leaks(job, table, train, learned.features, learner.classes)
    if "buckets" in job.task:
        # Narrow buckets can hide a column that gives away the number behind them.
        leaks = (
            find_leaks(job, table, train.withColumn("label", F.col("amount")), learned.features, 0) + leaks
        )
    return list({leak["column"]: leak for leak in leaks}.values())


def train_supervised(job: Job, table: Table) -> Json:
    task, rows = job.task, table.rows
    drops: list[Json] = []
    candidates = candidates_of(job, table)
    if task["isExternal"]:
        rows = drop_incomplete(rows, [table.fields[task["target"]]], drops)
        require_rows(rows.count(), LEAST_ROWS, "The source")
        rows = drop_gaps(job, rows, candidates, drops)
        require_rows(rows.count(), LEAST_ROWS, "The source")
    rows, rule = label_rows(job, table, rows, drops)
    train, test = rows.where(~F.col("test")), rows.where(F.col("test"))
    learner = Learner(job, candidates, rule)
    counts, tested = learner.count(train), test.count()
    require_rows(sum(counts), 2, "The training part")
    require_rows(tested, int(task["split"]["kind"] != "none"), "The test part")
    refits = task["refit"] and tested > 0
    job.planned_fits += refits + calibration_fits(task, counts)

    def measure(params: Json, own: DataFrame, held: DataFrame) -> Json:
        metrics: Json = learner.evaluate(learner.fit(own, params), held)["metrics"]
        return metrics

    params, search = choose_contender(job, train, sum(counts), measure)
    learned = learner.fit(train, params)
    learned = replace(learned, rule=calibrate(learner, learned, train))
    job.enter("evaluate")
    result: Json = {
        "params": learned.fit.params,
        "search": search,
        "rows": {"train": sum(counts), "test": tested},
        "drops": drops,
        "classCounts": counts,
        "evaluation": learner.evaluate(learned, test) if tested else None,
        "importance": permutation_importance(job, learned, test if tested else train),
        "leaks": review(learner, learned, table, train),
    }
    if job.has_groups and tested:
        result["evaluation"]["groups"] = test.select("unit").distinct().count()
        result["setAside"] = rows.where(F.col("test").isNull()).count()
    if refits:
        if task["keepsEvaluated"]:
            result["evaluated"] = learned.save(job, "evaluated")
        learned = replace(learner.fit(rows, learned.fit.params), rule=learned.rule)
        job.enter("evaluate")
    if task["isExternal"]:
        # Rows that training dropped count too, since requests will be like them.
        untested = table.rows.join(test.select("key"), "key", "left_anti")
        result["inputs"] = describe_inputs(job, table, untested, learned.features)
        if tested:
            result |= {"fingerprint": fingerprint(test), "copies": count_copies(train, test)}
    fitted = learned.save(job, "")
    return {**result, "fitted": fitted, "leftOut": learned.left_out, "converged": learned.fit.converged}
