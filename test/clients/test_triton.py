import json

import numpy as np
import pytest
import tritonclient.http as triton
from tritonclient.utils import InferenceServerException, np_to_triton_dtype


@pytest.fixture
def client(url):
    with triton.InferenceServerClient(url.removeprefix("http://")) as client:
        yield client


def tensor(name, values, binary=True):
    made = triton.InferInput(name, list(values.shape), np_to_triton_dtype(values.dtype))
    return made.set_data_from_numpy(values, binary_data=binary)


def tensors(frame, binary=True):
    frame = frame.assign(joined=frame.joined.astype(str))
    return [tensor(name, frame[name].to_numpy(), binary) for name in frame]


def probabilities(result):
    labels = json.loads(result.get_output("predict_proba")["parameters"]["labels"])
    return [dict(zip(labels, row, strict=True)) for row in result.as_numpy("predict_proba")]


def test_health_and_metadata(client):
    assert client.is_server_live() and client.is_server_ready()
    assert client.is_model_ready("churn") and client.is_model_ready("churn", "2")
    assert not client.is_model_ready("absent")
    assert "binary_tensor_data" in client.get_server_metadata()["extensions"]
    metadata = client.get_model_metadata("churn")
    assert sorted(metadata["versions"]) == ["1", "2"]
    types = {"age": "FP64", "spend": "FP64", "plan": "BYTES", "member": "BOOL", "joined": "BYTES"}
    assert {each["name"]: each["datatype"] for each in metadata["inputs"]} == types
    assert [each["dims"] for each in client.get_model_config("churn")["output"]] == [[-1], [-1, 2]]
    listed = {(each["name"], each["version"]) for each in client.get_model_repository_index()}
    assert listed == {("churn", "1"), ("churn", "2"), ("spend", "1"), ("groups", "1")}


@pytest.mark.parametrize("compression", [None, "gzip", "deflate"])
@pytest.mark.parametrize("binary", [True, False])
def test_infer(client, frame, expected, binary, compression):
    inputs = tensors(frame, binary)
    result = client.infer("churn", inputs, request_id="mine", request_compression_algorithm=compression)
    assert [label.decode() for label in result.as_numpy("predict")] == [row["label"] for row in expected()]
    assert probabilities(result) == [row["probabilities"] for row in expected()]
    assert result.get_response()["id"] == "mine"


def test_version_outputs_and_parameters(client, frame, expected):
    outputs = [triton.InferRequestedOutput("predict_proba"), triton.InferRequestedOutput("predict", False)]
    result = client.infer("churn", tensors(frame), "2", outputs, parameters={"threshold": 0})
    wanted = expected("churn@2", threshold=0)
    assert list(result.as_numpy("predict")) == [row["label"] for row in wanted]
    assert probabilities(result) == [row["probabilities"] for row in wanted]
    assert result.get_response()["model_version"] == "2"


@pytest.mark.parametrize("dtype", "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8".split())
def test_matrix_of_each_type(client, http, dtype):
    rows = [[20, 100], [70, 3]]
    instances = [{"age": age, "spend": spend} for age, spend in rows]
    wanted = http.post("/v1/models/groups/predict", json={"instances": instances}).json()["predictions"]
    result = client.infer("groups", [tensor("input-0", np.array(rows, dtype))])
    assert list(result.as_numpy("predict")) == [row["cluster"] for row in wanted]
    assert list(result.as_numpy("distance")) == [row["distance"] for row in wanted]


def test_many_rows_keep_their_order(client, frame, expected):
    result = client.infer("spend", tensors(frame.loc[[0, 1, 2] * 2000]))
    assert list(result.as_numpy("predict")) == [row["value"] for row in expected("spend")] * 2000


def test_errors_reach_the_caller(client, frame):
    with pytest.raises(InferenceServerException, match=r"\[404\].*absent"):
        client.infer("absent", tensors(frame))
    with pytest.raises(InferenceServerException, match=r'\[400\] Row 0, column "age"'):
        client.infer("churn", [tensor("age", np.array(["old"], object))])
