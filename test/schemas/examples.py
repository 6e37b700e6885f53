"""For each operation, a request that the seeded server answers. Generated requests borrow from these.

Whatever an example deletes or moves is made for it, so the seeded datasets and models last the whole run.
"""

import functools
import os
import uuid

import requests

URL = os.environ["SCHEMAS_URL"]
SESSION = requests.Session()
SESSION.trust_env = False
SESSION.headers["authorization"] = f"Bearer {os.environ['SCHEMAS_KEY']}"

# The two runs share the server, and each has an alias of its own to move.
ALIAS = f"trial-{os.environ['SCHEMAS_RUN']}"
ROW = {"tenure": 5, "Contract": "One year", "MonthlyCharges": 70.5, "SupportCalls": None}
CSV = b"a,b\n1,x\n2,y\n"
TABULAR = ["churn", "churn@2", "churn@staging", "charges", "groups"]
MODELS = ["churn", "charges", "groups", "films"]
DATASETS = ["customers", "ratings@1", "titles"]
SQL = {"sql": "SELECT tenure, Churn FROM t", "from": {"t": "customers@1"}}
OUTCOMES = [{"entityId": "first", "actual": "Yes"}]
TENSORS = [{"name": "tenure", "datatype": "FP64", "shape": [1], "data": [5]}]
SPECS = [
    {"model": "new-class", "dataset": "customers@1", "algorithm": "decision-tree", "target": "Churn"},
    {"model": "new-value", "dataset": "customers@1", "algorithm": "linear-regression", "target": "tenure"},
    {"model": "new-groups", "dataset": "customers@1", "algorithm": "kmeans", "params": {"k": 2}},
    {"model": "new-films", "dataset": "ratings@1", "algorithm": "als", "user": "userId", "item": "movieId"},
]


def call(method, path, **options):
    response = SESSION.request(method, URL + path, timeout=120, **options)
    assert response.ok, f"{method} {path}: {response.text}"
    return response


def fresh_name():
    return f"spare-{uuid.uuid4().hex[:12]}"


@functools.cache
def artifact():
    return call("GET", "/v1/models/churn/versions/1/artifact").content


@functools.cache
def ended_job():
    return next(job["id"] for job in call("GET", "/v1/jobs").json()["items"] if job["status"] == "succeeded")


def spare_job():
    return call("POST", "/v1/jobs", json=SPECS[0]).json()["id"]


def spare_model():
    return call("POST", f"/v1/models/{fresh_name()}/import?promote=never", data=artifact()).json()["model"]


def spare_dataset():
    return call("POST", f"/v1/datasets/{fresh_name()}/versions", data=CSV).json()["name"]


def spare_key():
    return call("POST", "/v1/keys", json={"name": fresh_name(), "role": "read"}).json()["name"]


def moved_alias():
    for version in (1, 2):
        call("PUT", f"/v1/models/churn/aliases/{ALIAS}", json={"version": version})
    return ALIAS


def once(make, afterwards):
    """A spare takes a process to make, so later requests get a name that is refused."""
    spares = [make]
    return lambda: spares.pop()() if spares else afterwards


class OneOf:
    def __init__(self, values):
        self.values = values


def settle(example, random):
    """The example with each choice made, and each spare."""
    if isinstance(example, OneOf):
        return settle(random.choice(example.values), random)
    if isinstance(example, dict):
        return {name: settle(value, random) for name, value in example.items()}
    return example() if callable(example) else example


tabular, model, dataset = OneOf(TABULAR), OneOf(MODELS), OneOf(DATASETS)
BATCH = {"dataset": "customers@1", "output": "scored"}

# Path parameters, by the start of the path. An operation's own entry in REST comes first.
PATH_VALUES = {
    "/v1/datasets": {"name": "customers", "ref": dataset},
    "/v1/jobs": {"id": ended_job},
    "/v1/models": {"name": model, "ref": tabular, "n": 1, "alias": "production"},
    "/v2/models": {"name": OneOf(MODELS[:3]), "version": "1"},
}

REST = {
    "POST /v1/datasets/{name}/versions": {"name": "uploaded", "body": CSV},
    "POST /v1/datasets/{name}/derive": {"name": "derived", "body": SQL},
    "POST /v1/datasets/{ref}/reread": {"ref": "notes@1", "body": {"types": "a:string"}},
    "DELETE /v1/datasets/{ref}": {"ref": once(spare_dataset, "customers@1")},
    "POST /v1/query": {"body": SQL},
    "POST /v1/jobs": {"body": OneOf(SPECS)},
    "POST /v1/jobs/{id}/cancel": {"id": once(spare_job, "none")},
    "POST /v1/models/{ref}/batch": {"body": BATCH},
    "DELETE /v1/models/{name}": {"name": once(spare_model, "churn")},
    "DELETE /v1/models/{name}/versions/{n}": {"name": once(spare_model, "churn")},
    "PUT /v1/models/{name}/aliases/{alias}": {"name": "churn", "alias": ALIAS, "body": {"version": 2}},
    "DELETE /v1/models/{name}/aliases/{alias}": {"name": "churn", "alias": moved_alias},
    "POST /v1/models/{name}/aliases/{alias}/rollback": {"name": "churn", "alias": moved_alias, "body": {}},
    "POST /v1/models/{name}/prune": {"body": {"keep": 1}},
    "POST /v1/models/{name}/import": {"name": "imported", "body": artifact},
    "POST /v1/models/{ref}/predict": {"body": {"instances": [ROW]}},
    "POST /v1/models/{ref}/invocations": {"body": {"dataframe_records": [ROW]}},
    "POST /v1/models/{ref}/recommend": {"ref": "films", "body": {"user": 1}},
    "POST /v1/models/{ref}/similar": {"ref": "films", "body": {"item": 1}},
    "GET /v1/models/{ref}/items": {"ref": "films"},
    "GET /v1/models/{ref}/clusters": {"ref": "groups"},
    "POST /v1/models/{name}/feedback": {"name": "churn", "body": {"outcomes": OUTCOMES}},
    "POST /v1/models/{name}/labelled": {"name": "churn", "body": {"output": "labelled"}},
    "POST /v1/models/{name}/mute": {"name": "churn", "body": {"column": "tenure"}},
    "POST /v2/models/{name}/infer": {"body": {"inputs": TENSORS}},
    "POST /v2/models/{name}/versions/{version}/infer": {"body": {"inputs": TENSORS}},
    "POST /v1/keys": {"body": {"role": "predict"}},
    "DELETE /v1/keys/{name}": {"name": spare_key},
}

# Each answers in another media type, and is sent once as it is.
BINARY = {"body": {"inputs": TENSORS, "parameters": {"binary_data_output": True}}}
VARIANTS = {
    "GET /v1/datasets/{ref}/rows": [
        {"query": {"format": name}} for name in ("csv", "arrow", "parquet", "original")
    ],
    "GET /v1/models/{ref}/clusters": [{"query": {"format": "geojson"}}],
    "POST /v1/models/{ref}/predict": [
        {"headers": {"accept": f"application/vnd.apache.arrow.{form}"}} for form in ("stream", "file")
    ],
    "POST /v2/models/{name}/infer": [BINARY],
    "POST /v2/models/{name}/versions/{version}/infer": [BINARY],
}

GRAPHQL = {
    "predict": {"model": tabular, "instances": [ROW]},
    "recommend": {"model": "films", "user": "1"},
    "similar": {"model": "films", "item": "1"},
    "items": {"model": "films"},
    "clusters": {"model": "groups"},
    "monitor": {"model": model},
    "model": {"name": model},
    "version": {"model": model, "version": 1},
    "compare": {"model": "churn"},
    "release": {"model": model, "alias": "production"},
    "history": {"model": model, "alias": "production"},
    "dataset": {"ref": dataset},
    "datasetVersions": {"name": "customers"},
    "rows": {"dataset": dataset},
    "correlations": {"dataset": "customers"},
    "query": SQL,
    "job": {"id": ended_job},
    "train": {"spec": OneOf(SPECS)},
    "derive": {"name": "derived", **SQL},
    "reread": {"ref": "notes@1", "options": {"types": "a:string"}},
    "batch": {"model": tabular, **BATCH},
    "feedback": {"model": "churn", "outcomes": OUTCOMES},
    "labelled": {"model": "churn", "output": "labelled"},
    "mute": {"model": "churn", "column": "tenure"},
    "prune": {"model": model, "keep": 1},
    "cancelJob": {"id": once(spare_job, "none")},
    "setAlias": {"model": "churn", "alias": ALIAS, "version": 2},
    "rollback": {"model": "churn", "alias": moved_alias},
    "deleteAlias": {"model": "churn", "alias": moved_alias},
    "deleteVersion": {"model": once(spare_model, "churn"), "version": 1},
    "deleteModel": {"name": once(spare_model, "churn")},
    "deleteDataset": {"ref": once(spare_dataset, "customers@1")},
    "createKey": {"role": "predict"},
    "revokeKey": {"name": spare_key},
}
