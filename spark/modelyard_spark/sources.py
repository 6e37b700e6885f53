"""The operator's external sources: reading one, and describing its columns so that the server can plan."""

from typing import Any

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

CSV_DEFAULTS = {"header": "true", "inferSchema": "true", "escape": '"', "mode": "FAILFAST"}
# Such a sketch counts distinct values to within about 1%.
SKETCH_BITS = 14
MOST_LISTED_VALUES = 10
LONGEST_SHOWN = 200
LARGEST_EXACT = 2**53 - 1

TYPE_NAMES: list[tuple[type[T.DataType] | tuple[type[T.DataType], ...], str]] = [
    (T.BooleanType, "boolean"),
    (T.IntegralType, "integer"),
    (T.FractionalType, "number"),
    (T.DateType, "date"),
    ((T.TimestampType, T.TimestampNTZType), "timestamp"),
]


def read_source(spark: SparkSession, source: dict[str, Any]) -> DataFrame:
    defaults = CSV_DEFAULTS if source["format"] == "csv" else {}
    options = {**defaults, **source.get("options", {})}
    return spark.read.format(source["format"]).options(**options).load(source["uri"])


def _describe(field: T.StructField) -> dict[str, Any]:
    name = next((name for kinds, name in TYPE_NAMES if isinstance(field.dataType, kinds)), "string")
    is_nested = isinstance(field.dataType, (T.ArrayType, T.MapType, T.StructType))
    return {"name": field.name, "type": name, "histogram": [], **({"nested": True} if is_nested else {})}


def _values(column: Column, type_name: str) -> Column:
    """As JSON can hold them, with null for all that counts as missing."""
    if type_name == "number":
        number = column.cast("double")
        return F.when(~F.isnan(number) & (F.abs(number) < float("inf")), number)
    if type_name in ("integer", "boolean"):
        return column
    return F.nullif(F.trim(column.cast("string")), F.lit(""))


def _shown(value: Any) -> Any:
    return value[:LONGEST_SHOWN] if isinstance(value, str) else value


def profile(rows: DataFrame) -> dict[str, Any]:
    """The row count, and what planning reads of each column. `top` lists a column of few values."""
    columns = [_describe(field) for field in rows.schema.fields]
    # By number, so that no name of the user's is parsed.
    numbered = rows.toDF(*(f"c{index}" for index in range(len(columns))))
    values = [_values(F.col(f"c{index}"), column["type"]) for index, column in enumerate(columns)]
    summaries = [
        F.struct(
            F.count(value),
            F.hll_sketch_estimate(
                F.hll_sketch_agg(F.when(value.isNotNull(), F.xxhash64(value)), SKETCH_BITS)
            ),
            F.min(value),
            F.max(value),
        )
        for value in values
    ]
    count, *found = numbered.agg(F.count(F.lit(1)), *summaries).collect()[0]
    for column, (present, distinct, least, most) in zip(columns, found, strict=True):
        distinct = min(present, distinct or 0)
        column.update(nulls=count - present, distinct=distinct, min=_shown(least), max=_shown(most))
        column.update(mean=None, top=[])
        # As in an upload: float64 would merge such ids.
        if column["type"] == "integer" and present > 0 and max(-least, most) > LARGEST_EXACT:
            column.update(type="string", min=str(least), max=str(most))

    few = [index for index, column in enumerate(columns) if 0 < column["distinct"] <= MOST_LISTED_VALUES]
    if few:
        sets = numbered.agg(*(F.collect_set(values[index]) for index in few)).collect()[0]
        for index, members in zip(few, sets, strict=True):
            shown = map(str if columns[index]["type"] == "string" else _shown, sorted(members))
            columns[index]["top"] = [{"value": _shown(value), "count": 0} for value in shown]
    return {"rows": count, "columns": columns}
