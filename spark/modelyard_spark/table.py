"""Reads the rows into typed columns with names of our own, and derives the rest."""

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql import types as T

from .expressions import literal, to_column
from .job import Job, Json, aggregate, spread
from .refusal import Refusal, quote
from .values import DECIMAL, Field, finite

PADDING = r"^[\s\p{Z}\uFEFF]+|[\s\p{Z}\uFEFF]+\z"
NO_VALUE = ["?", "null", "na", "n/a", "nan"]
NESTED = (T.ArrayType, T.MapType, T.StructType)


@dataclass
class Table:
    """`rows` has a unique `key`; an uploaded dataset's has `test` and `unit`, a source's `content`."""

    rows: DataFrame
    fields: dict[str, Field]
    # The inputs as they were before `impute.values`.
    unfilled: dict[str, Field]


def read_text(cell: Column, source: T.DataType) -> Column:
    text = F.to_json(cell) if isinstance(source, NESTED) else cell.cast("string")
    return F.nullif(F.regexp_replace(text, PADDING, ""), F.lit(""))


def read_cell(cell: Column, source: T.DataType, wanted: str) -> Column:
    if wanted == "string":
        return read_text(cell, source)
    if wanted == "timestamp":
        return F.unix_millis(cell.try_cast("timestamp")).cast("double")
    if not isinstance(source, T.StringType):
        return finite(cell.cast("double"))
    text = F.lower(read_text(cell, source))
    number = F.when(text.rlike(f"^{DECIMAL.pattern}$"), finite(text.try_cast("double")))
    return F.when(text.isin("true", "false"), (text == "true").cast("double")).otherwise(number)


def read_source(source: DataFrame, inputs: list[Json]) -> DataFrame:
    """Copies of a row are told apart by their repeat number, so that they can be split apart."""
    rows = source.toDF(*(f"s{index}" for index in range(len(source.columns))))
    cells = {
        field.name: (F.col(f"s{index}"), field.dataType) for index, field in enumerate(source.schema.fields)
    }
    for name, wanted in ((one["name"], one["type"]) for one in inputs):
        if name not in cells:
            raise Refusal("UNKNOWN_COLUMN", f"The source no longer has the column {quote(name)}.")
        if wanted != "string" and isinstance(cells[name][1], T.StringType):
            text = read_text(*cells[name])
            is_unread = ~F.lower(text).isin(NO_VALUE) & read_cell(*cells[name], wanted).isNull()
            (unread,) = aggregate(rows, F.min(F.when(is_unread, text)))
            if unread is not None:
                message = f"Column {quote(name)}: {quote(unread)} cannot be read as a {wanted}."
                raise Refusal("INVALID_VALUE", message)
    # Spark's hash skips a null, so without the flags (1, null) and (null, 1) would be one row.
    hashed = [
        part
        for cell, kind in (cells[name] for name in sorted(cells))
        for part in (cell.isNull(), F.to_json(cell) if isinstance(kind, NESTED) else cell)
    ]
    typed = rows.select(
        F.xxhash64(*hashed).alias("content"),
        *(read_cell(*cells[one["name"]], one["type"]).alias(f"u{i}") for i, one in enumerate(inputs)),
    )
    repeat = F.row_number().over(Window.partitionBy("content").orderBy("content"))
    return typed.withColumn("key", F.xxhash64("content", repeat))


def check_exact(task: Json, fields: dict[str, Field], rows: DataFrame) -> None:
    """Ids that a double cannot tell apart would merge without a sign."""
    ids = [fields[task[role]] for role in ("user", "item") if role in task]
    for field in (one for one in ids if one.type == "number"):
        if not rows.where(F.abs(field.column) >= 2.0**53).isEmpty():
            message = f"The ids of {quote(field.name)} pass 2^53, where numbers lose digits."
            raise Refusal("INVALID_VALUE", f"{message} Store them as text.")


def fill(column: Column, definition: Json) -> Column:
    return F.coalesce(column, literal(definition["constant"])) if "constant" in definition else column


def read_table(job: Job, given: DataFrame) -> Table:
    inputs, derived = job.task["inputs"], job.task["derived"]
    rows = read_source(given, inputs) if job.task["isExternal"] else given
    rows = spread(rows, given.rdd.getNumPartitions())
    unfilled = [Field(one["name"], one["type"], F.col(f"u{i}")) for i, one in enumerate(inputs)]
    columns = [fill(field.column, one) for field, one in zip(unfilled, inputs, strict=True)]
    for index, one in enumerate(derived):
        rows = rows.withColumn(f"d{index}", fill(to_column(one["tree"], columns), one))
        columns.append(F.col(f"d{index}"))
    fields = {
        one["name"]: Field(one["name"], one["type"], column)
        for one, column in zip([*inputs, *derived], columns, strict=True)
    }
    check_exact(job.task, fields, rows.persist())
    return Table(rows, fields, {field.name: field for field in unfilled})
