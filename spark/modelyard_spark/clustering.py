"""Fits k-means or bisecting k-means, and reports on all rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyspark.ml.clustering import BisectingKMeans, KMeans
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from .cluster_metrics import find_elbow, silhouette, tally_clusters
from .features import Feature, assemble, candidates_of, describe_features, drop_gaps, encode, fit_features
from .job import Job, Json, aggregate
from .reference import describe_inputs
from .refusal import Refusal, quote, require_rows
from .split import fingerprint
from .table import Table
from .values import UNKNOWN, Field, count_values, stack

MOST_PROFILED_VALUES = 1000
# Above this, one run of k-means‖ is costly, and seldom far from the best.
MOST_RESTARTED_ROWS = 100_000


@dataclass
class Clustering:
    model: Any
    params: Json
    clusters: list[Json]
    wssse: float
    silhouette: float | None


def cluster(job: Job, rows: DataFrame, count: int, features: list[Feature], given: Json) -> Clustering:
    params = {"restarts": 3 if count <= MOST_RESTARTED_ROWS else 1, **given}
    kind: Any = KMeans if job.task["algorithm"] == "kmeans" else BisectingKMeans
    options = {name: value for name, value in params.items() if name != "restarts"}
    with job.fitting():
        runs = (
            kind(**options, seed=job.seed + run, predictionCol="cluster").fit(rows)
            for run in range(params["restarts"])
        )
        model = min(runs, key=lambda run: run.summary.trainingCost)
    centres = np.array(model.clusterCenters())
    if len(centres) < params["k"]:
        raise Refusal(
            "NOT_ENOUGH_DATA",
            f"params.k is {params['k']}, but the rows divide into only {len(centres)}. Lower k, or add rows.",
        )
    job.enter("evaluate")
    assigned = model.transform(rows).drop("features")
    clusters = tally_clusters(job, assigned, features, centres)
    wssse = sum(one["cost"] for one in clusters)
    return Clustering(model, params, clusters, wssse, silhouette(job, assigned, features))


def choose(fits: list[Clustering], metric: str | None) -> int:
    """The elbow of the best fit at each k. WSSSE always falls with k, so two are judged by silhouette."""
    worst_first = sorted(range(len(fits)), key=lambda index: (-fits[index].wssse, -index))
    by_k = {fits[index].params["k"]: index for index in worst_first}
    ks = sorted(by_k)
    if metric == "silhouette" or len(ks) == 2:
        return int(np.argmax([-1 if fit.silhouette is None else fit.silhouette for fit in fits]))
    elbow = find_elbow(ks, [fits[by_k[k]].wssse for k in ks]) if len(ks) > 2 else 0
    return by_k[ks[elbow]]


def tabulate(assigned: DataFrame, fields: list[Field]) -> list[Json]:
    if not fields:
        return []
    cells = stack(assigned, fields, "cluster").groupBy("cluster", "field", "text", "number").count()
    return [
        {
            "cluster": index,
            "column": fields[field].name,
            "value": (UNKNOWN if text is None else text) if number is None else fields[field].label(number),
            "rows": count,
        }
        for index, field, text, number, count in cells.orderBy("text", "number").collect()
    ]


def variances_of(rows: DataFrame, features: list[Feature]) -> list[float]:
    """What each feature adds to the mean squared distance from the centre of all the rows."""
    variances = aggregate(rows, *(F.var_pop(f"f{index}") for index in range(len(features))))
    return [
        float(sum(share * (1 - share) for share in feature.means) if feature.codes else variance)
        for feature, variance in zip(features, variances, strict=True)
    ]


def train_clustering(job: Job, table: Table) -> Json:
    task = job.task
    drops: list[Json] = []
    candidates = candidates_of(job, table)
    rows = drop_gaps(job, table.rows, candidates, drops) if task["isExternal"] else table.rows
    count, k = rows.count(), max(params["k"] for params in task["contenders"])
    require_rows(count, max(2, k), f"For params.k = {k}, the table")
    profiled = [table.fields[name] for name in task["profile"]]
    for field, values in zip(profiled, count_values(rows, profiled, MOST_PROFILED_VALUES + 1), strict=True):
        if len(values) > MOST_PROFILED_VALUES:
            message = f"profile takes columns of up to {MOST_PROFILED_VALUES} values"
            raise Refusal(
                "INVALID_SPEC", f"{message}, and {quote(field.name)} has more. Derive a coarser one."
            )

    features, left_out = fit_features(rows, candidates, task["options"])
    kept = (field.column.alias(f"p{index}") for index, field in enumerate(profiled))
    vectors = assemble(encode(rows, features, "key", *kept), features, "indicators").persist()
    job.planned_fits = len(task["contenders"])
    fits = [cluster(job, vectors, count, features, params) for params in task["contenders"]]
    best = choose(fits, task.get("search", {}).get("metric"))
    chosen = fits[best]
    chosen.model.write().overwrite().save(job.path("model"))
    renamed = [Field(field.name, field.type, F.col(f"p{index}")) for index, field in enumerate(profiled)]
    result = {
        "params": chosen.params,
        "fitted": describe_features(features),
        "rows": {"train": count, "test": 0},
        "drops": drops,
        "leftOut": left_out,
        "converged": task["algorithm"] != "kmeans" or chosen.model.summary.numIter < chosen.params["maxIter"],
        "best": best,
        "fits": [{"wssse": fit.wssse, "silhouette": fit.silhouette} for fit in fits],
        "variances": variances_of(vectors, features),
        "clusters": chosen.clusters,
        "profile": tabulate(chosen.model.transform(vectors), renamed),
    }
    if task["isExternal"]:
        result |= {
            "inputs": describe_inputs(job, table, table.rows, features),
            "fingerprint": fingerprint(rows),
        }
    return result
