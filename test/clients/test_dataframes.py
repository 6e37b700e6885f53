"""Bodies as pandas and pyarrow write them."""

import io
import json
import random
from decimal import Decimal

import pyarrow as pa
import pytest

STREAM = "application/vnd.apache.arrow.stream"
FILE = "application/vnd.apache.arrow.file"


def post(http, body, content_type, route="predict", **headers):
    return http.post(
        f"/v1/models/churn/{route}", content=body, headers={"content-type": content_type, **headers}
    )


def ipc(table, writer=pa.ipc.new_stream, **options):
    sink = io.BytesIO()
    with writer(sink, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as out:
        out.write_table(table, max_chunksize=2)
    return sink.getvalue()


def predictions(answer):
    assert answer.status_code == 200, answer.text
    return answer.json()["predictions"]


@pytest.mark.parametrize("compression", [None, "lz4", "zstd"])
@pytest.mark.parametrize("content_type", [STREAM, FILE])
def test_arrow_in_and_out(http, frame, expected, content_type, compression):
    writer, reader = (pa.ipc.new_stream, pa.ipc.open_stream)
    if content_type == FILE:
        writer, reader = (pa.ipc.new_file, pa.ipc.open_file)
    body = ipc(pa.Table.from_pandas(frame.astype({"plan": "category"})), writer, compression=compression)
    table = reader(post(http, body, content_type).raise_for_status().content).read_all()
    table.validate(full=True)
    assert table.to_pylist() == [
        {
            "prediction": row["label"],
            **{f"probability_{label}": p for label, p in row["probabilities"].items()},
        }
        for row in expected()
    ]
    assert (table.schema.metadata[b"model"], table.schema.metadata[b"version"]) == (b"churn", b"1")


@pytest.mark.parametrize("compression", ["lz4", "zstd"])
def test_feather_of_many_rows(http, frame, expected, compression):
    sink = io.BytesIO()
    frame.loc[[0, 1, 2] * 3000].to_feather(sink, compression=compression)
    assert predictions(post(http, sink.getvalue(), FILE, accept="application/json")) == expected() * 3000


@pytest.mark.parametrize(
    ("name", "column"),
    [
        *[("age", kind) for kind in [pa.uint8(), pa.int16(), pa.uint64(), pa.float32(), pa.string()]],
        *[("plan", kind) for kind in [pa.large_string(), pa.string_view(), pa.binary()]],
        *[("joined", pa.timestamp(unit)) for unit in ["s", "ms", "us"]],
        ("joined", pa.timestamp("ns", "Asia/Tokyo")),
        ("spend", pa.float16()),
        *[
            ("spend", pa.array([Decimal("120.5"), None, Decimal("0.25")], kind(9, 2)))
            for kind in [pa.decimal128, pa.decimal256]
        ],
        ("ignored", pa.array([[1], [], None])),
        ("ignored", pa.array([{"a": "x"}, None, None])),
        ("ignored", pa.nulls(3)),
    ],
)
def test_arrow_types(http, frame, expected, name, column):
    columns = {each: pa.array(frame[each]) for each in frame}
    given = columns.pop(name).cast(column) if isinstance(column, pa.DataType) else column
    columns.pop(name, None)
    body = ipc(pa.table({name: given, **columns}))
    assert predictions(post(http, body, STREAM, accept="application/json")) == expected()


@pytest.mark.parametrize("compression", [None, "lz4", "zstd"])
def test_damaged_arrow_is_never_the_servers_fault(http, frame, compression):
    whole = ipc(pa.Table.from_pandas(frame).replace_schema_metadata(), compression=compression)
    dice = random.Random(1)
    statuses = set()
    for _ in range(150):
        body = bytearray(whole)
        body[dice.randrange(len(body))] = dice.choice([0x7F, 0xFF, dice.randrange(256)])
        statuses.add(post(http, bytes(body), STREAM).status_code)
    assert {400} <= statuses <= {200, 400, 413}


@pytest.mark.parametrize(
    ("encoding", "options"),
    [
        ("utf-8", {}),
        ("utf-16", {"sep": "\t"}),
        ("cp1252", {"sep": ";", "decimal": ",", "lineterminator": "\r\n"}),
    ],
)
def test_csv(http, frame, expected, encoding, options):
    assert predictions(post(http, frame.to_csv(**options).encode(encoding), "text/csv")) == expected()


def test_mlflow_bodies(http, frame, expected):
    plain = frame.assign(joined=frame.joined.astype(str))
    for body in [
        {"dataframe_split": json.loads(frame.to_json(orient="split"))},
        {"dataframe_records": json.loads(frame.to_json(orient="records", date_format="iso"))},
        {"dataframe_split": plain.replace({"NaT": None}).to_dict(orient="split")},
        {"inputs": plain.replace({"NaT": None}).to_dict(orient="list")},
        {"instances": plain.replace({"NaT": None}).to_numpy().tolist()},
    ]:
        detailed = json.dumps({**body, "params": {"details": True}})
        assert predictions(post(http, detailed, "application/json", "invocations")) == expected()
    labels = predictions(post(http, frame.to_csv(index=False), "text/csv", "invocations"))
    assert labels == [row["label"] for row in expected()]
