"""Counting the messages that were dropped, and remembering what to tell the operator about them."""

from collections import Counter


class Dropped(Exception):
    """A message was dropped. `cause` is one of a few fixed phrases; `advice` gives the value seen and what to do."""

    def __init__(self, cause: str, advice: str = "") -> None:
        super().__init__(f"{cause}: {advice}")
        self.cause, self.advice = cause, advice


class Drops(Counter[str]):
    """A count for each `topic: cause`, with the advice of the latest."""

    def __init__(self) -> None:
        super().__init__()
        self.advice: dict[str, str] = {}

    def add(self, topic: str, dropped: Dropped) -> None:
        """Count one message."""
        key = f"{topic}: {dropped.cause}"
        self[key] += 1
        self.advice[key] = dropped.advice
