import asyncio
import json

import httpx
import numpy as np
import pytest
from kserve import InferenceRESTClient, InferInput, InferRequest, RESTConfig
from kserve.utils.numpy_codec import from_np_dtype


def call(method, *args, **options):
    async def run():
        client = InferenceRESTClient(RESTConfig(protocol="v2"))
        try:
            return await getattr(client, method)(*args, **options)
        finally:
            await client.close()

    return asyncio.run(run())


def request_of(frame, binary, **parameters):
    frame = frame.assign(joined=frame.joined.astype(str))
    inputs = []
    for name in frame:
        values = frame[name].to_numpy().reshape(-1, 1)
        inputs.append(InferInput(name, list(values.shape), from_np_dtype(values.dtype)))
        inputs[-1].set_data_from_numpy(values, binary_data=binary)
    return InferRequest("churn", inputs, request_id="mine", parameters={"content_type": "pd", **parameters})


def test_health(url):
    assert call("is_server_live", url) and call("is_server_ready", url)
    assert call("is_model_ready", url, "churn")
    assert not call("is_model_ready", url, "absent")


@pytest.mark.parametrize("binary_output", [True, False])
@pytest.mark.parametrize("binary", [True, False])
def test_infer(url, frame, expected, binary, binary_output):
    answer = call(
        "infer", url, request_of(frame, binary, binary_data_output=binary_output), model_name="churn"
    )
    labels = answer.get_output_by_name("predict").as_numpy()
    assert [each.decode() if isinstance(each, bytes) else each for each in labels] == [
        row["label"] for row in expected()
    ]
    output = answer.get_output_by_name("predict_proba")
    order = json.loads(output.parameters["labels"])
    assert output.as_numpy().tolist() == [
        [row["probabilities"][label] for label in order] for row in expected()
    ]
    assert (answer.id, answer.parameters["version"]) == ("mine", 1)
    warnings = {(each["code"], each["column"]) for each in json.loads(answer.parameters["warnings"])}
    assert warnings == {("MISSING_VALUE", column) for column in ["spend", "plan", "joined"]}


def test_matrix_as_plain_data(url, expected):
    request = InferRequest("spend", [InferInput("input-0", [2, 2], "FP64", data=[[41, 1], [23, 0]])])
    values = call("infer", url, request, model_name="spend").outputs[0].as_numpy()
    np.testing.assert_array_equal(values, [row["value"] for row in expected("spend")[:2]])


def test_errors_reach_the_caller(url):
    request = InferRequest("churn", [InferInput("age", [3], "FP64", data=[1, 2])])
    with pytest.raises(httpx.HTTPStatusError, match="but its data has 2"):
        call("infer", url, request, model_name="churn")
