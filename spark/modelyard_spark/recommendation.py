"""Trains and evaluates ALS."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyspark.ml.recommendation import ALS
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from .job import Job, Json, aggregate, cached
from .ranking import evaluate_lists
from .refusal import Refusal, quote, require_rows
from .search import choose_contender
from .split import count_copies, drop_incomplete, fingerprint, mark_test
from .table import Table

LEAST_ROWS = 5
# Factors are float32, whose products of larger ratings would overflow.
LARGEST_RATING = 1e15
# The default `alpha` makes a typical interaction count this much more than a pair without one.
TYPICAL_EXTRA_CONFIDENCE = 2
PAIRS_PER_BLOCK = 2_000_000


@dataclass
class Recommender:
    model: Any
    params: Json
    # Each id with its number, since MLlib takes only 32-bit integers.
    users: DataFrame
    items: DataFrame
    # `user`, `item` and `rating`, once for each pair.
    pairs: DataFrame

    def save(self, job: Job, folder: str) -> None:
        self.model.write().overwrite().save(job.path(folder, "model"))
        for name, table in {"users": self.users, "items": self.items, "seen": self.pairs}.items():
            table.repartition(1).write.mode("overwrite").parquet(job.path(folder, name))


def number_ids(rows: DataFrame, side: str) -> DataFrame:
    ids = rows.select(f"{side}_id").distinct()
    return ids.withColumn(side, F.row_number().over(Window.orderBy(f"{side}_id")) - 1)


@contextmanager
def fit_als(job: Job, rows: DataFrame, given: Json) -> Iterator[Recommender]:
    """A pair's repeated rows add up, as counts do, or are averaged, as ratings are."""
    job.enter("prepare")
    implicit = given["implicitPrefs"]
    with cached(number_ids(rows, "user")) as users, cached(number_ids(rows, "item")) as items:
        item_count = items.count()
        if min(users.count(), item_count) < 2:
            raise Refusal("NOT_ENOUGH_DATA", "A recommender needs at least 2 users and 2 items in training.")
        numbered = rows.join(users, "user_id").join(items, "item_id").groupBy("user", "item")
        with cached(numbered.agg((F.sum if implicit else F.avg)("amount").alias("rating"))) as pairs:
            count, deviation, size = aggregate(
                pairs, F.count("*"), F.stddev_pop("rating"), F.avg(F.abs("rating"))
            )
            params = {
                "rank": max(2, min(32, math.ceil(item_count / 6))),
                "regParam": min(1e6, 0.1 * (1 if implicit else deviation or 1)),
                "alpha": TYPICAL_EXTRA_CONFIDENCE / (size or 1),
                **given,
            }
            blocks = max(job.spark.sparkContext.defaultParallelism, math.ceil(count / PAIRS_PER_BLOCK))
            with job.fitting():
                model = ALS(**params, seed=job.seed).setNumBlocks(blocks).fit(pairs)
            yield Recommender(model, params, users, items, pairs)


def default_relevance(rows: DataFrame) -> float:
    """On a rating scale, its top quarter. When under a tenth of the rows are, every positive one."""
    rating = F.col("amount")
    least, most = aggregate(rows, F.min(rating), F.max(rating))
    is_top = rating >= least + 0.75 * (most - least)
    share, top, positive = aggregate(
        rows, F.avg(is_top.cast("double")), F.min(F.when(is_top, rating)), F.min(F.when(rating > 0, rating))
    )
    return float(top if share >= 0.1 else positive or most)


def evaluate(
    job: Job, fitted: Recommender, train: DataFrame, test: DataFrame, relevant: float | None
) -> Json:
    job.enter("evaluate")
    known = test.join(fitted.users, "user_id").join(fitted.items, "item_id").select("user", "item", "amount")
    with cached(known) as warm:
        rows = warm.count()
        liked = warm if relevant is None else warm.where(F.col("amount") >= relevant)
        evaluation = evaluate_lists(fitted.model, fitted.pairs, liked, fitted.items.count())
        cold = test.count() - rows
        (mean,) = aggregate(train, F.avg("amount"))
        for side, predicted in {"metrics": F.col("prediction"), "baseline": F.lit(mean)}.items():
            evaluation[side] |= {"rows": rows, "coldRows": cold}
            if rows > 0 and not fitted.params["implicitPrefs"]:
                error = F.col("amount") - predicted
                rmse, mae = aggregate(
                    fitted.model.transform(warm), F.sqrt(F.avg(error**2)), F.avg(F.abs(error))
                )
                evaluation[side] |= {"rmse": rmse, "mae": mae}
    return evaluation


def check_ratings(task: Json, rows: DataFrame) -> None:
    least, most = aggregate(rows, F.min("amount"), F.max("amount"))
    name = quote(task["rating"])
    if most < task.get("relevant", -math.inf):
        raise Refusal(
            "INVALID_SPEC", f"relevant is {task['relevant']}, but {name} is at most {most}. Lower it."
        )
    if most <= 0 and task["contenders"][0]["implicitPrefs"]:
        raise Refusal(
            "INVALID_SPEC", f"The rating {name} is never above 0. Leave rating out to count every row."
        )
    if max(-least, most) > LARGEST_RATING:
        raise Refusal("INVALID_VALUE", f"The rating {name} is too large to fit. Rescale it with derive.")


def train_recommender(job: Job, table: Table) -> Json:
    task = job.task
    drops: list[Json] = []
    user, item, *rating = (table.fields[task[role]] for role in ("user", "item", "rating") if role in task)
    rows = drop_incomplete(table.rows, [user, item, *rating], drops) if task["isExternal"] else table.rows
    rows = mark_test(job, table, rows).withColumns(
        {"user_id": user.column, "item_id": item.column, "amount": rating[0].column if rating else F.lit(1.0)}
    )
    count, tested, users, items = aggregate(
        rows.persist(),
        F.count("*"),
        F.count_if("test"),
        F.count_distinct("user_id"),
        F.count_distinct("item_id"),
    )
    require_rows(count, LEAST_ROWS, "The table")
    train, test = rows.where(~F.col("test")), rows.where(F.col("test"))
    relevant = task.get("relevant")
    if rating:
        check_ratings(task, rows)
        relevant = default_relevance(train) if relevant is None else relevant
    refits = task["refit"] and tested > 0
    job.planned_fits += refits

    def measure(params: Json, own: DataFrame, held: DataFrame) -> Json:
        with fit_als(job, own, params) as trial:
            metrics: Json = evaluate(job, trial, own, held, relevant if rating else None)["metrics"]
        return metrics

    params, search = choose_contender(job, train, count - tested, measure)
    with fit_als(job, train, params) as first:
        evaluation = evaluate(job, first, train, test, relevant if rating else None) if tested else None
        if not refits or task["keepsEvaluated"]:
            first.save(job, "evaluated" if refits else "")
    if refits:
        with fit_als(job, rows, first.params) as final:
            final.save(job, "")
    if evaluation:
        for side in ("metrics", "baseline"):
            evaluation[side]["sparsity"] = max(0, 1 - count / users / items)
    result = {
        "params": first.params,
        "search": search,
        "rows": {"train": count - tested, "test": tested},
        "drops": drops,
        "evaluation": evaluation,
        "relevant": relevant,
    }
    if task["isExternal"] and tested:
        result |= {"fingerprint": fingerprint(test), "copies": count_copies(train, test)}
    return result
