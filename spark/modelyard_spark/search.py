"""Scores every contender on the same folds."""

from collections.abc import Callable
from statistics import fmean

from pyspark.sql import DataFrame

from .folds import parts_of_folds
from .job import Job, Json
from .refusal import Refusal, require_rows

# From the parameters, the training rows and the test rows.
Measure = Callable[[Json, DataFrame, DataFrame], Json]


def choose_contender(job: Job, rows: DataFrame, count: int, measure: Measure) -> tuple[Json, Json | None]:
    """The best parameters, and the scores. Folds on which the metric is undefined are left out."""
    contenders, search = job.task["contenders"], job.task.get("search")
    if not search:
        return contenders[0], None
    folds, metric = search["folds"], search["metric"]
    require_rows(count, 2 * folds, f"For {folds} folds, the training part")
    job.planned_fits += folds * len(contenders)
    scores: list[list[float]] = [[] for _ in contenders]
    with parts_of_folds(job, rows, count, folds, folds, "search") as parts:
        for train, test in parts:
            for params, own in [] if test.isEmpty() else zip(contenders, scores, strict=True):
                score = measure(params, train, test).get(metric)
                own += [] if score is None else [score]
    scored = [index for index, own in enumerate(scores) if own]
    if not scored:
        raise Refusal(
            "NOT_ENOUGH_DATA",
            f"No fold has enough rows to give {metric}. Add rows, lower search.folds, or choose "
            "another search.metric.",
        )
    sign = -1 if search["isLowerBetter"] else 1
    best = max(scored, key=lambda index: sign * fmean(scores[index]))
    return contenders[best], {"best": best, "scores": scores}
