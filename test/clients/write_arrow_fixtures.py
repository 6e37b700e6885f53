"""Writes test/fixtures/arrow: one generated table, with a column of each layout."""

from decimal import Decimal
from pathlib import Path

import pyarrow as pa

FOLDER = Path(__file__).parents[1] / "fixtures" / "arrow"
ROWS = range(40)


def column(kind, value):
    return pa.array([None if row % 7 == 3 else value(row) for row in ROWS], kind)


table = pa.table(
    {
        "amount": column(pa.float64(), lambda row: row / 4),
        "plan": column(pa.string(), lambda row: ["basic", "café"][row % 2]).dictionary_encode(),
        "note": column(pa.string_view(), lambda row: f"note {row} " + "long" * (row % 5)),
        "text": column(pa.large_string(), lambda row: f"text {row % 3}"),
        "flag": column(pa.bool_(), lambda row: row % 2 == 0),
        "price": column(pa.decimal128(9, 2), lambda row: Decimal(row) / 4),
        "at": column(pa.timestamp("s"), lambda row: 3600 * row),
        "list": column(pa.list_(pa.int32()), lambda row: [row] * (row % 3)),
        "pair": column(pa.list_(pa.int8(), 2), lambda row: [row, -row]),
        "record": column(pa.struct({"n": pa.int16(), "s": pa.string()}), lambda row: {"n": row, "s": "x"}),
        "map": column(pa.map_(pa.string(), pa.int32()), lambda row: [("k", row)]),
        "either": pa.UnionArray.from_dense(
            pa.array([row % 2 for row in ROWS], pa.int8()),
            pa.array([row // 2 for row in ROWS], pa.int32()),
            [pa.array(range(20)), pa.array(["odd"] * 20)],
        ),
        "nothing": pa.nulls(len(ROWS)),
    }
)

for name, create, compression in [
    ("plain.arrows", pa.ipc.new_stream, None),
    ("lz4.arrow", pa.ipc.new_file, "lz4"),
    ("zstd.arrows", pa.ipc.new_stream, "zstd"),
]:
    with create(FOLDER / name, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as out:
        out.write_table(table, max_chunksize=25)
