"""Times the fit within a peer's whole job."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

fit_seconds: list[float] = []


@contextmanager
def fitting() -> Iterator[None]:
    start = time.perf_counter()
    yield
    fit_seconds.append(time.perf_counter() - start)
