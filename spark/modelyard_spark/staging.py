"""One job's folder in a place that both the driver and the executors can reach."""

from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession


class Staging:
    """Without a location, the executors are on this machine and use the job's own folder."""

    def __init__(self, spark: SparkSession, location: str | None, local_folder: Path) -> None:
        jvm: Any = spark.sparkContext._jvm
        java_context: Any = spark.sparkContext._jsc
        self._path = jvm.org.apache.hadoop.fs.Path
        self._is_shared = location is not None
        self._root = location or f"file:{local_folder / 'staging'}"
        self._files = self._path(self._root).getFileSystem(java_context.hadoopConfiguration())
        self.output = f"{self._root}/output"

    def __enter__(self) -> "Staging":
        self._files.mkdirs(self._path(self._root))
        # A cancelled job ends with SIGTERM, which runs the JVM's hooks and not Python's.
        self._files.deleteOnExit(self._path(self._root))
        return self

    def __exit__(self, *_: object) -> None:
        self._files.delete(self._path(self._root), True)

    def send(self, file: Path, name: str) -> str:
        """Gives a URI that the executors can read."""
        if not self._is_shared:
            return f"file:{file}"
        target = f"{self._root}/{name}.parquet"
        self._files.copyFromLocalFile(self._path(f"file:{file}"), self._path(target))
        return target

    def fetch_output(self, folder: Path) -> None:
        self._files.copyToLocalFile(False, self._path(self.output), self._path(f"file:{folder}"), True)
