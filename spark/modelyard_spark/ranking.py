"""Compares each user's lists, from the model and from popularity, with the items liked in the test rows."""

import math
from functools import reduce
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from .intervals import mean_interval
from .job import Json, aggregate, cached
from .values import constant_array

LIST_LENGTH = 10
DISCOUNTS = [1 / math.log2(place + 2) for place in range(LIST_LENGTH)]
# MLlib cannot skip a user's own items, so it lists that many more. Users are listed in tiers that
# grow by this factor, or one heavy user would lengthen every list.
TIER_GROWTH = 8


def unseen(items: Column) -> Column:
    enough = F.slice(items, 1, F.size("seen") + LIST_LENGTH)
    return F.slice(F.array_except(enough, "seen"), 1, LIST_LENGTH)


def list_items(model: Any, pairs: DataFrame, users: DataFrame) -> DataFrame:
    """Adds `personal` and `popular` to users who have `seen`."""
    tier = F.ceil(F.log(float(TIER_GROWTH), F.size("seen") + LIST_LENGTH))
    lengths = {
        index: most + LIST_LENGTH for index, most in users.groupBy(tier).agg(F.max(F.size("seen"))).collect()
    }
    lists = [
        model.recommendForUserSubset(users.where(tier == index), length) for index, length in lengths.items()
    ]
    commonest = pairs.groupBy("item").count().orderBy(F.desc("count"), "item").limit(max(lengths.values()))
    popular = constant_array([item for item, _ in commonest.collect()], "int")
    return users.join(reduce(lambda first, second: first.union(second), lists), "user").select(
        "liked", unseen(F.col("recommendations.item")).alias("personal"), unseen(popular).alias("popular")
    )


def ndcg_of(side: str) -> Column:
    gains = [
        F.when(F.array_contains("liked", F.get(side, place)), discount).otherwise(0.0)
        for place, discount in enumerate(DISCOUNTS)
    ]
    ideals = constant_array([sum(DISCOUNTS[: count + 1]) for count in range(LIST_LENGTH)], "double")
    return sum(gains[1:], gains[0]) / F.get(ideals, F.least(F.size("liked"), F.lit(LIST_LENGTH)) - 1)


def measure(lists: DataFrame, side: str, items: int) -> Json:
    hits = F.size(F.array_intersect(side, "liked"))
    figures = aggregate(
        lists,
        F.avg(ndcg_of(side)).alias("ndcg"),
        (F.avg(hits) / LIST_LENGTH).alias("precision"),
        F.avg(hits / F.size("liked")).alias("recall"),
    )
    return {**figures.asDict(), "coverage": lists.select(F.explode(side)).distinct().count() / items}


def evaluate_lists(model: Any, pairs: DataFrame, relevant: DataFrame, items: int) -> Json:
    # An item that the user already has is in no list, so it cannot be a hit.
    liked = relevant.join(pairs, ["user", "item"], "left_anti").groupBy("user")
    seen = pairs.groupBy("user").agg(F.collect_list("item").alias("seen"))
    with cached(liked.agg(F.collect_set("item").alias("liked")).join(seen, "user")) as users:
        count = users.count()
        if count == 0:
            return {"metrics": {}, "baseline": {}}
        with cached(list_items(model, pairs, users)) as lists:
            metrics, baseline = measure(lists, "personal", items), measure(lists, "popular", items)
            own = ndcg_of("personal")
            variance, gain_variance = aggregate(lists, F.var_pop(own), F.var_pop(own - ndcg_of("popular")))
    if count == 1:
        return {"metrics": metrics, "baseline": baseline}
    span = mean_interval(metrics["ndcg"], variance, count)
    metrics["interval"] = {"metric": "ndcg", "low": max(0, span["low"]), "high": min(1, span["high"])}
    gain = mean_interval(metrics["ndcg"] - baseline["ndcg"], gain_variance, count)
    return {"metrics": metrics, "baseline": baseline, "gain": gain}
