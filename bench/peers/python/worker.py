"""Runs one peer on request. Its libraries are loaded before any clock starts."""

import importlib
import json
import sys
import time
from collections.abc import Callable
from typing import Any

from clock import fit_seconds

# Does the timed work, and gives a function that measures its quality afterwards.
Run = Callable[[], Callable[[], float]]


def reply(**message: Any) -> None:
    print("@@" + json.dumps(message), flush=True)


def main() -> None:
    module_name, function_name, given = sys.argv[1:]
    module = importlib.import_module(module_name)
    run: Run = getattr(module, function_name)(**json.loads(given))
    reply(versions=module.versions())
    for _ in sys.stdin:
        start = time.perf_counter()
        measure_quality = run()
        seconds = time.perf_counter() - start
        fit = {"fitSeconds": fit_seconds.pop()} if fit_seconds else {}
        reply(seconds=seconds, quality=float(measure_quality()), **fit)


if __name__ == "__main__":
    main()
