"""Threads that end an application which would otherwise wait for ever."""

import os
import signal
import threading
import time

from pyspark.sql import SparkSession

from modelyard_spark.channel import Channel

GRACE_SECONDS = 5


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    return True


def watch_server(pid: int, channel: Channel) -> None:
    """A server that was killed cannot stop its driver, so the driver stops itself, with its JVM."""

    def watch() -> None:
        while _is_alive(pid) and channel.folder.exists():
            time.sleep(0.5)
        # SIGTERM lets the JVM leave the cluster and clear the staging folder.
        if os.getpgid(os.getppid()) == os.getpgrp():
            os.kill(os.getppid(), signal.SIGTERM)
            time.sleep(GRACE_SECONDS)
        os.killpg(os.getpgrp(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()


def watch_executors(spark: SparkSession, wait_seconds: float, channel: Channel) -> None:
    """Spark itself waits without end for a cluster that has no room."""
    context = spark.sparkContext
    if (context.master or "").startswith("local"):
        return

    def watch() -> None:
        waiting_since = time.monotonic()
        while time.monotonic() - waiting_since < wait_seconds:
            time.sleep(1)
            java_context = context._jsc
            if java_context is None:
                return
            # The driver is one of them.
            has_executor = len(java_context.sc().statusTracker().getExecutorInfos()) > 1
            if has_executor or not context.statusTracker().getActiveStageIds():
                waiting_since = time.monotonic()
        message = (
            f"The cluster gave no executor for {wait_seconds:g} seconds. Check that its workers are up and "
            "have the cores and memory that were asked for, or raise --spark-wait-seconds."
        )
        channel.send("failure", code="SPARK_FAILED", message=message)

    threading.Thread(target=watch, daemon=True).start()
