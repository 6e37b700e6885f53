"""The `implicit` library."""

from collections.abc import Callable
from typing import Any

import implicit
import numpy as np
import pandas as pd
from clock import fitting
from ranking import LIST_LENGTH, ndcg, numbered_pairs
from scipy import sparse
from threadpoolctl import threadpool_limits
from worker import Run

# As many as Modelyard evaluates on.
MOST_TEST_USERS = 50_000


def versions() -> str:
    return f"implicit {implicit.__version__}"


class Factors:
    def __init__(
        self, train: str, test: str, relevant: float, rank: int, iterations: int, penalty: float
    ) -> None:
        self.paths, self.relevant = (train, test), relevant
        self.settings = {"factors": rank, "iterations": iterations, "regularization": penalty}

    def read(self) -> None:
        self.training = pd.read_parquet(self.paths[0])
        self.liked = pd.read_parquet(self.paths[1]).query(f"rating >= {self.relevant}")

    def list_for(self, users: Any) -> None:
        self.model.recommend(users, self.matrix[users], N=LIST_LENGTH)

    def fit(self) -> None:
        users, self.user_ids = pd.factorize(self.training["userId"], sort=True)
        items, self.item_ids = pd.factorize(self.training["movieId"], sort=True)
        ratings = self.training["rating"].to_numpy(np.float32)
        self.matrix = sparse.csr_matrix((1 + 2 * ratings / ratings.mean(), (users, items)))
        # As its own documentation asks: it runs a thread on each core, and BLAS's would fight them.
        with threadpool_limits(1, "blas"):
            self.model: Any = implicit.als.AlternatingLeastSquares(**self.settings, random_state=42)
            self.model.fit(self.matrix, show_progress=False)

    def quality(self) -> float:
        ids = (self.user_ids.to_numpy(), self.item_ids.to_numpy())
        seen, liked = (
            numbered_pairs(table["userId"].to_numpy(), table["movieId"].to_numpy(), *ids)
            for table in (self.training, self.liked)
        )
        return ndcg(self.model.user_factors, self.model.item_factors, seen, liked)


def als(**given: Any) -> Run:
    factors = Factors(**given)

    def run() -> Callable[[], float]:
        factors.read()
        with fitting():
            factors.fit()
        factors.list_for(np.flatnonzero(factors.user_ids.isin(factors.liked["userId"]))[:MOST_TEST_USERS])
        return factors.quality

    return run


def lists(**given: Any) -> Run:
    factors = Factors(**given)
    factors.read()
    factors.fit()
    quality = factors.quality()

    def run() -> Callable[[], float]:
        factors.model.recommend(np.arange(len(factors.user_ids)), factors.matrix, N=LIST_LENGTH)
        return lambda: quality

    return run
