"""Values as the server holds them: text, or else a double. A missing value is null."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

Value = str | float

UNKNOWN = "Unknown"
DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


@dataclass(frozen=True, eq=False)
class Field:
    """A column with the user's name for it, which Spark never sees."""

    name: str
    type: str
    column: Column

    @property
    def sql_type(self) -> str:
        return "string" if self.type == "string" else "double"

    def label(self, value: Value) -> str:
        if isinstance(value, str):
            return value
        if self.type == "boolean":
            return "true" if value else "false"
        if self.type == "timestamp":
            return str(np.datetime64(int(value), "ms")).removesuffix(".000")
        return number_label(value)


def number_label(value: float) -> str:
    """As JavaScript writes it, since the server finds a category by that text."""
    digits = Decimal(repr(value + 0.0)).normalize()
    return format(digits, "f" if value == 0 or 1e-6 <= abs(value) < 1e21 else "e")


def sort_key(value: Value) -> Any:
    """The server orders text by its UTF-16 units."""
    return value.encode("utf-16-be") if isinstance(value, str) else value


def constant_array(values: Sequence[Any], element_type: str) -> Column:
    """One literal, however long the list."""
    return F.from_json(F.lit(json.dumps(list(values))), f"array<{element_type}>")


def index_in(field: Field, values: Sequence[Value]) -> Column:
    """The value's index, or -1; null for a missing value."""
    return F.array_position(constant_array(values, field.sql_type), field.column).cast("int") - 1


def finite(number: Column) -> Column:
    """Null unless finite. It names its operand once, or nesting would double the plan each time."""
    kept = F.array_remove(F.array_remove(F.array(number), math.inf), -math.inf)
    return F.nanvl(F.get(kept, 0), F.lit(None).cast("double"))


def stack(rows: DataFrame, fields: Sequence[Field], *kept: str | Column) -> DataFrame:
    """A row for each cell, with `field` (its index) and `text` or `number`."""
    cells = [
        F.struct(
            F.lit(index).alias("field"),
            (field.column if field.type == "string" else F.lit(None)).cast("string").alias("text"),
            (F.lit(None) if field.type == "string" else field.column).cast("double").alias("number"),
        )
        for index, field in enumerate(fields)
    ]
    return rows.select(*kept, F.inline(F.array(*cells)))


def count_values(rows: DataFrame, fields: Sequence[Field], most: int) -> list[dict[Value, int]]:
    """For each field, the rows of each of its commonest values."""
    counts: list[dict[Value, int]] = [{} for _ in fields]
    if not fields:
        return counts
    present = stack(rows, fields).where(F.col("text").isNotNull() | F.col("number").isNotNull())
    order = Window.partitionBy("field").orderBy(F.desc("count"), "text", "number")
    ranked = present.groupBy("field", "text", "number").count()
    commonest = ranked.withColumn("place", F.row_number().over(order)).where(F.col("place") <= most)
    for field, text, number, count, _ in commonest.collect():
        counts[field][number if text is None else text] = count
    return counts
