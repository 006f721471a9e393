"""A notice that kernels are being compiled, for a caller whose user would otherwise just wait."""

from collections.abc import Callable

listener: Callable[[str], None] | None = None
_announced: set[str] = set()


def announce(where: str) -> None:
    """Tell the listener, once for each, that kernels for the "processor" or "GPU" are compiled."""
    if listener and where not in _announced:
        _announced.add(where)
        listener(where)
