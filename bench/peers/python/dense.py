"""scikit-learn, LightGBM and XGBoost on tables of numbers, from the Parquet file to the scored test rows."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from clock import fitting
from sklearn.cluster import KMeans
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from tabular import booster, versions
from worker import Run

__all__ = ["batch", "boosting", "kmeans", "logistic", "versions"]

TARGET = "y"


def _read(path: str) -> tuple[Any, Any]:
    table = pd.read_parquet(path)
    targets = table.pop(TARGET).to_numpy() if TARGET in table else None
    return table.to_numpy(), targets


def _classifier(train: str, test: str, model: Any) -> Run:
    def run() -> Callable[[], float]:
        training = _read(train)
        with fitting():
            model.fit(*training)
        del training
        rows, targets = _read(test)
        probabilities = model.predict_proba(rows)
        return lambda: float(log_loss(targets, probabilities))

    return run


def logistic(train: str, test: str, solver: str) -> Run:
    return _classifier(train, test, LogisticRegression(solver=solver, max_iter=300))


def boosting(train: str, test: str, library: str, trees: int, leaves: int) -> Run:
    return _classifier(train, test, booster(library, trees, leaves))


def kmeans(points: str, k: int) -> Run:
    def run() -> Callable[[], float]:
        rows, _ = _read(points)
        with fitting():
            inertia = float(KMeans(k, random_state=42, copy_x=False).fit(rows).inertia_)
        return lambda: inertia

    return run


def batch(train: str, rows: str, output: str, trees: int, leaves: int) -> Run:
    """Writes what a batch of ours does: the input's columns, the prediction, and each class's probability."""
    model = booster("xgboost", trees, leaves).fit(*_read(train))

    def run() -> Callable[[], float]:
        table = pd.read_parquet(rows)
        probabilities = model.predict_proba(table.drop(columns=TARGET).to_numpy())
        scores = pd.DataFrame(probabilities).add_prefix("probability_")
        scores["prediction"] = probabilities.argmax(axis=1)
        pd.concat([table, scores], axis=1).to_parquet(output)
        return lambda: 0.0

    return run
