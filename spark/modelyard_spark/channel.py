"""Files in one folder, through which the server and the driver talk. spark-submit passes no pipe on."""

import json
import threading
import time
from pathlib import Path
from typing import Any


class Channel:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.Lock()

    def send(self, kind: str, **fields: Any) -> None:
        line = json.dumps({"kind": kind, **fields}, allow_nan=False)
        with self._lock, (self.folder / "events.jsonl").open("a", encoding="utf-8") as events:
            events.write(line + "\n")

    def receive(self, name: str) -> dict[str, Any]:
        """Waits for a file, which the server renames into place whole."""
        path = self.folder / name
        while not path.exists():
            if not self.folder.exists():
                raise SystemExit("The job's folder is gone.")
            time.sleep(0.05)
        message: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        return message

    def write(self, name: str, message: dict[str, Any]) -> None:
        (self.folder / name).write_text(json.dumps(message, allow_nan=False), encoding="utf-8")
