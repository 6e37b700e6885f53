"""The error for what the user can fix."""

import json
from collections.abc import Iterable


class Refusal(Exception):
    """Fails the job with one of the server's error codes."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message


def quote(text: str) -> str:
    return json.dumps(text[:80], ensure_ascii=False)


def quote_list(texts: Iterable[str], most: int = 10) -> str:
    listed = list(texts)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(map(quote, listed[:most])) + rest


def require_rows(rows: int, least: int, what: str) -> None:
    if rows < least:
        found = f"{rows} usable row{'' if rows == 1 else 's'}"
        raise Refusal("NOT_ENOUGH_DATA", f"{what} has {found}, and needs at least {least}.")
