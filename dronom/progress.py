"""How long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[int, int], None]  # how much is done, and of how much
