"""Turns a parsed `derive` expression into Column calls that mean what the server's evaluator does."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F

from .job import Json
from .values import finite

MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR


def instant(time: Column) -> Column:
    return F.timestamp_millis(time.cast("long"))


def floor(number: Column) -> Column:
    # Spark's floor gives a long, and a double past 2^53 is whole already.
    def one(value: Column) -> Column:
        return F.when(F.abs(value) < 2.0**53, F.floor(value).cast("double")).otherwise(value)

    return F.get(F.transform(F.array(number), one), 0)


def least(*numbers: Column) -> Column:
    # Nulls sort first, so one missing operand makes the result missing; Spark's least skips them.
    return F.get(F.sort_array(F.array(*numbers)), 0)


def truth(number: Column) -> Column:
    return number != 0


TIME_PARTS: dict[str, Callable[[Column], Column]] = {
    "year": lambda time: F.year(instant(time)),
    "month": lambda time: F.month(instant(time)),
    "day": lambda time: F.dayofmonth(instant(time)),
    "weekday": lambda time: F.pmod(F.floor(time / DAY) + 3, F.lit(7)) + 1,
    "hour": lambda time: F.pmod(F.floor(time / HOUR), F.lit(24)),
    "minute": lambda time: F.pmod(F.floor(time / MINUTE), F.lit(60)),
}

# These never make a finite number from one that is not, so a run of them is checked once.
PROPAGATING: dict[str, Callable[..., Column]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negate": operator.neg,
}

NUMERIC: dict[str, Callable[..., Column]] = {
    "/": lambda a, b: finite(F.try_divide(a, b)),
    "%": F.try_mod,
    "days": lambda later, earlier: (later - earlier) / DAY,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&&": lambda a, b: truth(a) & truth(b),
    "||": lambda a, b: truth(a) | truth(b),
    "!": lambda a: ~truth(a),
    "log": F.ln,
    "abs": F.abs,
    "sqrt": lambda a: finite(F.sqrt(a)),
    "floor": floor,
    "min": least,
    "max": lambda *numbers: -least(*(-number for number in numbers)),
    "missing": F.isnull,
    **TIME_PARTS,
}


def literal(value: Any) -> Column:
    if isinstance(value, str):
        return F.lit(value)
    return F.lit(None).cast("double") if value is None else F.lit(float(value))


def unchecked(node: Json, columns: Sequence[Column]) -> Column:
    if node["op"] not in PROPAGATING:
        return to_column(node, columns)
    return PROPAGATING[node["op"]](*(unchecked(operand, columns) for operand in node["operands"]))


def to_column(node: Json, columns: Sequence[Column]) -> Column:
    op = node["op"]
    if op == "literal":
        return literal(node.get("value"))
    if op == "column":
        return columns[int(node["index"])]
    if op in PROPAGATING:
        return finite(unchecked(node, columns))
    operands = [to_column(operand, columns) for operand in node["operands"]]
    if op == "utf16":
        return F.encode(operands[0], "UTF-16BE")
    if op == "choice":
        condition, then, otherwise = operands
        return F.get(F.array(otherwise, then), truth(condition).cast("int"))
    return NUMERIC[op](*operands).cast("double")
