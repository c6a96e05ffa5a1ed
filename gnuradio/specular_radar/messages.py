"""What the blocks tell the operator."""

from __future__ import annotations

import sys
import time

REPEAT_AFTER_S = 60


def say(message: str) -> None:
    print(f"specular: {message}", file=sys.stderr, flush=True)


class Throttle:
    """Says a message of each kind at most once a minute, so that a lasting fault does not fill the log."""

    def __init__(self) -> None:
        self._said_at: dict[str, float] = {}

    def say(self, kind: str, message: str) -> bool:
        """Returns whether it was said."""
        now = time.monotonic()
        if kind in self._said_at and now - self._said_at[kind] < REPEAT_AFTER_S:
            return False
        self._said_at[kind] = now
        say(message)
        return True
