"""scikit-learn, LightGBM and XGBoost on the flights and the crimes. Text is read as pandas categoricals."""

from collections.abc import Callable
from typing import Any

import lightgbm
import numpy as np
import pandas as pd
import sklearn
import xgboost
from clock import fitting
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_info
from worker import Run

TARGET = "late"
PLACES = ["origin", "destination"]
TIME_PARTS = {"hour": 24, "weekday": 7, "month": 13}


def versions() -> str:
    kernels = {f"{pool['internal_api']} {pool.get('architecture', '')}".strip() for pool in threadpool_info()}
    boosters = f"LightGBM {lightgbm.__version__}, XGBoost {xgboost.__version__}"
    return f"scikit-learn {sklearn.__version__}, {boosters} ({', '.join(sorted(kernels))})"


def booster(library: str, trees: int, leaves: int, **options: Any) -> Any:
    """Both grow the best leaf first, at LightGBM's default rate."""
    if library == "lightgbm":
        return lightgbm.LGBMClassifier(
            n_estimators=trees, num_leaves=leaves, n_jobs=-1, verbose=-1, **options
        )
    growth = {"tree_method": "hist", "grow_policy": "lossguide", "max_depth": 0, "max_leaves": leaves}
    return xgboost.XGBClassifier(n_estimators=trees, learning_rate=0.1, n_jobs=-1, **growth, **options)


def _load(train: str, test: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    columns = ["date", "distance", *PLACES, TARGET]
    tables = [pd.read_parquet(path, columns=columns, read_dictionary=PLACES) for path in (train, test)]
    for name in PLACES:
        categories = sorted({*tables[0][name].cat.categories, *tables[1][name].cat.categories})
        for table in tables:
            table[name] = table[name].cat.set_categories(categories)
    return tables[0], tables[1]


def _codes(table: pd.DataFrame) -> list[tuple[Any, int]]:
    times = [(getattr(table["date"].dt, part).to_numpy(), count) for part, count in TIME_PARTS.items()]
    places = [table[name].cat for name in PLACES]
    return times + [(place.codes.to_numpy(), len(place.categories)) for place in places]


def _ordinal(table: pd.DataFrame) -> Any:
    return np.column_stack([*(codes for codes, _ in _codes(table)), table["distance"]]).astype(np.float32)


def _one_hot(table: pd.DataFrame) -> Any:
    """Straight from the codes, which is several times faster than OneHotEncoder."""
    columns = _codes(table)
    starts = np.cumsum([0, *(count for _, count in columns)])
    slots = [codes + start for (codes, _), start in zip(columns, starts, strict=False)]
    indices = np.column_stack([*slots, np.full(len(table), starts[-1])]).astype(np.int32)
    values = np.ones(indices.shape)
    values[:, -1] = table["distance"].to_numpy() / 1000
    rows = np.arange(0, indices.size + 1, indices.shape[1], dtype=np.int32)
    return sparse.csr_matrix((values.ravel(), indices.ravel(), rows), shape=(len(table), starts[-1] + 1))


def _classifier(
    train: str, test: str, encode: Callable[[pd.DataFrame], Any], model: Any, **options: Any
) -> Run:
    def run() -> Callable[[], float]:
        training, testing = _load(train, test)
        with fitting():
            model.fit(encode(training), training[TARGET].to_numpy(), **options)
        rows = encode(testing)
        scores = (
            model.predict_proba(rows)[:, 1]
            if hasattr(model, "predict_proba")
            else model.decision_function(rows)
        )
        return lambda: float(roc_auc_score(testing[TARGET], scores))

    return run


def logistic(train: str, test: str, solver: str) -> Run:
    return _classifier(train, test, _one_hot, LogisticRegression(solver=solver, max_iter=300))


def svm(train: str, test: str) -> Run:
    return _classifier(train, test, _one_hot, LinearSVC(dual=False))


def forest(train: str, test: str, trees: int, depth: int) -> Run:
    return _classifier(train, test, _ordinal, RandomForestClassifier(trees, max_depth=depth, n_jobs=-1))


def boosting(train: str, test: str, library: str, trees: int, leaves: int) -> Run:
    if library == "lightgbm":
        model = booster(library, trees, leaves, force_row_wise=True)
        return _classifier(train, test, _ordinal, model, categorical_feature=list(range(5)))
    model = booster(library, trees, leaves, enable_categorical=True, feature_types=list("cccccq"))
    return _classifier(train, test, _ordinal, model)


def kmeans(points: str, k: int) -> Run:
    def run() -> Callable[[], float]:
        values = pd.read_parquet(points, columns=["Longitude", "Latitude"]).to_numpy()
        with fitting():
            # Centred, float32 keeps the digits that matter, and is the faster type.
            centred = (values - values.mean(axis=0)).astype(np.float32, order="C")
            model = KMeans(k, random_state=42).fit(centred)
        return lambda: float(model.inertia_)

    return run
