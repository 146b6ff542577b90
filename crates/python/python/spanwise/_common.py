"""What the parsers share: reading sentences, batching them, and surviving a fork."""

import os
import re
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Generic, TypeAlias, TypeVar

from ._native import MAX_THREADS, warning_of_untokenised
from .errors import SpanwiseWarning

Sentence: TypeAlias = str | Sequence[str]
"""Tokens, or a text with ASCII white space between them."""

FilePath: TypeAlias = str | os.PathLike[str]

T = TypeVar("T")

_TOKEN = re.compile(r"[^ \t-\r]+")

# Batches grow until one takes this long, which bounds what an interrupt leaves running.
_BATCH_SECONDS = 0.25
_FIRST_BATCH = 32
_MAX_BATCH = 4096

# Later sentences are not checked for attached punctuation, so that a large corpus pays nothing.
_CHECKED_SENTENCES = 1000


def tokens_of(sentence: Sentence) -> list[str]:
    return _TOKEN.findall(sentence) if isinstance(sentence, str) else list(sentence)


class Splitter:
    """Gives the tokens of one call's sentences, and warns once if a text is not tokenised."""

    def __init__(self) -> None:
        self._to_check = _CHECKED_SENTENCES

    def tokens_of(self, sentence: Sentence) -> list[str]:
        if self._to_check and isinstance(sentence, str):
            self._to_check -= 1
            if warning := warning_of_untokenised(sentence):
                self._to_check = 0
                warn([warning])
        return tokens_of(sentence)


def check_is_batch(sentences: object) -> None:
    if isinstance(sentences, str):
        raise TypeError("expected many sentences, but this is one text")


def batches(take: Callable[[int], list[T]], results_each: int = 1) -> Iterator[list[T]]:
    """Calls `take` for so many items at a time, until it gives none.

    A batch's time includes what the caller does with it. `results_each` is the number of trees that
    each item is to get. With hundreds of them, the first batch is smaller.
    """
    # A sentence for each core at least, so that no thread is idle.
    size = min(_FIRST_BATCH, max(os.cpu_count() or 1, _FIRST_BATCH * 100 // results_each))
    while True:
        start = time.monotonic()
        if not (batch := take(size)):
            return
        yield batch
        seconds = time.monotonic() - start
        if seconds < _BATCH_SECONDS:
            size = min(2 * size, _MAX_BATCH)
        elif seconds > 4 * _BATCH_SECONDS and size > _FIRST_BATCH:
            size //= 2


def in_batches(items: Iterable[T], results_each: int = 1) -> Iterator[list[T]]:
    check_is_batch(items)
    rest = iter(items)
    return batches(lambda size: list(islice(rest, size)), results_each)


def thread_count(threads: int | None) -> int:
    """The native code takes 0 for all cores."""
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise ValueError(f"threads must be from 1 to {MAX_THREADS}, or None for all cores")
    return threads or 0


def warn(messages: Iterable[str]) -> None:
    """Each distinct message once, as from the first caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(message, SpanwiseWarning, stacklevel=level)


class PerProcess(Generic[T]):
    """A value that is made on first use in each process: a forked one lacks its parent's threads.

    The parent's value is kept, since dropping it would touch those threads' locks.
    """

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._values: dict[int, T] = {}

    def get(self) -> T:
        process = os.getpid()
        if process not in self._values:
            self._values[process] = self._make()
        return self._values[process]
