"""Hearing of each kernel as numba compiles it, so that a first start need not be a minute of silence."""

from collections.abc import Callable
from contextlib import AbstractContextManager

from numba.core import event


class _Listener(event.Listener):
    def __init__(self, tell: Callable[[str], object]) -> None:
        self._tell = tell

    def on_start(self, happening: event.Event) -> None:
        pass

    def on_end(self, happening: event.Event) -> None:
        function = happening.data["dispatcher"].py_func
        package, _, module = function.__module__.partition(".")
        if package == __name__.partition(".")[0]:
            self._tell(f"{module}.{function.__name__}")


def on_kernel_compiled(tell: Callable[[str], object]) -> AbstractContextManager[object]:
    """Within this context, `tell` gets the name of each kernel that had to be compiled, and not just loaded."""
    return event.install_listener("numba:compile", _Listener(tell))
