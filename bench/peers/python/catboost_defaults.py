"""CatBoost at its defaults, told which columns are categories, free text and dates."""

from collections.abc import Callable
from typing import Any

import catboost
import pandas as pd
from sklearn.metrics import r2_score, roc_auc_score
from worker import Run

DATE_PARTS = ("year", "month", "day", "weekday", "hour")


def versions() -> str:
    return f"CatBoost {catboost.__version__}"


def _expand_dates(table: pd.DataFrame, dates: list[str]) -> pd.DataFrame:
    """CatBoost reads no dates, so each becomes its calendar parts and its place in time."""
    for name in dates:
        times = pd.to_datetime(table.pop(name))
        table[name] = (times - times.min()).dt.total_seconds()
        for part in DATE_PARTS:
            table[f"{name} {part}"] = getattr(times.dt, part)
    return table


def fit(
    path: str,
    target: str,
    metric: str,
    threads: int,
    drop: list[str],
    codes: list[str],
    texts: list[str],
    dates: list[str],
) -> Run:
    table = _expand_dates(pd.read_csv(path).drop(columns=drop), dates)
    outcomes = table.pop(target)
    strings = [name for name in table if name in codes or not pd.api.types.is_numeric_dtype(table[name])]
    for name in strings:
        table[name] = table[name].fillna("").astype(str).astype(object)
    is_test = table.index % 5 == 4
    rows, targets = table[~is_test], outcomes[~is_test]
    learner = catboost.CatBoostClassifier if metric == "auc" else catboost.CatBoostRegressor

    def quality(model: Any) -> float:
        if metric == "auc":
            return float(roc_auc_score(outcomes[is_test], model.predict_proba(table[is_test])[:, 1]))
        return float(r2_score(outcomes[is_test], model.predict(table[is_test])))

    def run() -> Callable[[], float]:
        model = learner(thread_count=threads, verbose=False, allow_writing_files=False)
        categories = [name for name in strings if name not in texts]
        model.fit(rows, targets, cat_features=categories, text_features=texts or None)
        return lambda: quality(model)

    return run
