"""Writes a generated float32 table as Parquet: all its rows, or a training and a test file."""

import json
import sys
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

CENTRE_SPREAD = 0.3


def _classes(random: np.random.Generator, values: Any, count: int) -> Any:
    """A class's score sums a linear term, two interactions, a sine, an absolute value and Gumbel noise."""
    columns = values.shape[1]
    scores = random.gumbel(size=(len(values), count))
    for score in scores.T:
        a, b, c, d, e, f = (values[:, column] for column in random.choice(columns, 6, replace=False))
        weights = random.normal(0, 1.5 / np.sqrt(columns), columns).astype(np.float32)
        score += values @ weights + a * b + np.sin(2 * c) + np.abs(d) - (e > 0.5) * f
    return scores.argmax(axis=1).astype(np.int32)


def generate(
    paths: list[str], rows: int, columns: int, classes: int = 0, centres: int = 0, factors: int = 0
) -> None:
    random = np.random.default_rng([rows, columns])
    values = random.standard_normal((rows, columns), dtype=np.float32)
    if centres:
        places = random.normal(0, CENTRE_SPREAD, (centres, columns)).astype(np.float32)
        values += places[random.integers(centres, size=rows)]
    if factors:
        loadings = random.normal(0, 1 / np.sqrt(factors), (factors, columns)).astype(np.float32)
        values += random.standard_normal((rows, factors), dtype=np.float32) @ loadings
    table = pa.table({f"x{column}": values[:, column] for column in range(columns)})
    if classes:
        table = table.append_column("y", [_classes(random, values, classes)])
    is_test = np.arange(rows) % 5 == 0
    parts = [table] if len(paths) == 1 else [table.filter(~is_test), table.filter(is_test)]
    for part, path in zip(parts, paths, strict=True):
        pq.write_table(part, path)


if __name__ == "__main__":
    generate(**json.loads(sys.argv[1]))
