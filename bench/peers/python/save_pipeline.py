"""Saves a scikit-learn churn pipeline for MLServer or MLflow: save_pipeline.py SERVER TABLE FOLDER PORT."""

import json
import sys
from pathlib import Path

import joblib
import pandas as pd
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

server, table, folder, port = sys.argv[1], pd.read_parquet(sys.argv[2]), Path(sys.argv[3]), int(sys.argv[4])
columns = make_column_transformer(
    (make_pipeline(SimpleImputer(), StandardScaler()), make_column_selector(dtype_include="number")),
    (
        OneHotEncoder(handle_unknown="ignore", sparse_output=False),
        make_column_selector(dtype_exclude="number"),
    ),
)
pipeline = make_pipeline(columns, LogisticRegression(max_iter=1000))
pipeline.fit(table.drop(columns="Churn"), table["Churn"])

if server == "mlflow":
    import mlflow.sklearn

    mlflow.sklearn.save_model(pipeline, str(folder), pip_requirements=[], serialization_format="cloudpickle")
else:
    folder.mkdir()
    joblib.dump(pipeline, folder / "model.joblib")
    model = {"name": "churn", "implementation": "mlserver_sklearn.SKLearnModel"}
    (folder / "model-settings.json").write_text(json.dumps(model))
    ports = {"http_port": port, "grpc_port": 0, "metrics_port": 0}
    settings = {"host": "127.0.0.1", "debug": False, "parallel_workers": 0, **ports}
    (folder / "settings.json").write_text(json.dumps(settings))
