"""A server on loopback, with models trained on generated data."""

import os
import re
import subprocess
import time
from pathlib import Path

import httpx
import numpy as np
import pandas as pd
import pytest

CLI = Path(__file__).parents[2] / "dist" / "cli.js"


def generate(count):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "age": random.integers(18, 80, count),
            "spend": random.uniform(0, 200, count).round(2),
            "plan": random.choice(["basic", "plus", "größer"], count),
            "member": random.random(count) < 0.5,
            "joined": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 8000, count), "h"),
        }
    )
    risk = (
        frame.spend / 50 - frame.age / 20 + (frame.plan == "basic") - frame.member + frame.joined.dt.hour / 12
    )
    return frame.assign(churn=np.where(risk + random.normal(size=count) > 0, "yes", "nö"))


def wait_for_address(server, log):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline and server.poll() is None:
        if found := re.search(r"http://127\.0\.0\.1:\d+(?=\D)", log.read_text()):
            return found[0]
        time.sleep(0.05)
    raise RuntimeError(f"The server did not start: {log.read_text()}")


def train(http):
    http.post("/v1/datasets/people/versions", content=generate(400).to_csv(index=False)).raise_for_status()
    for spec in [
        {"model": "churn", "algorithm": "logistic-regression", "target": "churn"},
        {"model": "churn", "algorithm": "decision-tree", "target": "churn"},
        {
            "model": "spend",
            "algorithm": "linear-regression",
            "target": "spend",
            "features": ["age", "member"],
        },
        {"model": "groups", "algorithm": "kmeans", "features": ["age", "spend"], "params": {"k": 3}},
    ]:
        job = http.post("/v1/jobs?wait=true", json={"dataset": "people", **spec}).json()
        assert job.get("status") == "succeeded", job


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    folder = tmp_path_factory.mktemp("modelyard")
    log = folder / "server.log"
    command = [os.environ.get("NODE", "node"), CLI, "serve", "--host", "127.0.0.1", "--port", "0"]
    env = {name: value for name, value in os.environ.items() if not name.startswith("MODELYARD_")}
    with log.open("w") as output:
        server = subprocess.Popen(
            [*command, "--data", folder / "data"], stdout=output, stderr=output, env=env
        )
    try:
        address = wait_for_address(server, log)
        with httpx.Client(base_url=address, timeout=120, trust_env=False) as http:
            train(http)
        yield address
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(scope="session")
def http(url):
    with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
        yield client


# The same rows twice: as plain JSON, whose answer every other format must give, and as a dataframe.
INSTANCES = [
    {"age": 41, "spend": 120.5, "plan": "basic", "member": True, "joined": "2024-03-05T08:15:00"},
    {"age": 23, "spend": None, "plan": "größer", "member": False, "joined": "2024-11-30T23:59:59"},
    {"age": 67, "spend": 0.25, "plan": None, "member": True, "joined": None},
]


@pytest.fixture
def frame():
    rows = pd.DataFrame(INSTANCES)
    return rows.assign(joined=pd.to_datetime(rows.joined))


@pytest.fixture(scope="session")
def expected(http):
    def predictions(ref="churn", **options):
        answer = http.post(f"/v1/models/{ref}/predict", json={"instances": INSTANCES, **options})
        return answer.raise_for_status().json()["predictions"]

    return predictions
