"""Constituency trees."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from . import _native

T = TypeVar("T")


class Tree:
    """A constituent and all below it. It is immutable, and draws itself in a notebook.

    Trees are equal if their labels and words are. `str` gives Penn brackets.

    Attributes:
        log_probability: Its natural-log probability, if a weighted parser found it; else None.
    """

    __slots__ = ("_nodes", "log_probability")

    # Each node's label and number of children, in preorder. A word has -1.
    _nodes: tuple[tuple[str, int], ...]
    log_probability: float | None

    def __init__(self, label: str, children: Iterable[Tree | str] = ()) -> None:
        parts = [((child, -1),) if isinstance(child, str) else child._nodes for child in children]
        self._nodes = ((label, len(parts)), *(node for part in parts for node in part))
        self.log_probability = None

    @classmethod
    def _of(cls, log_probability: float | None, nodes: Iterable[tuple[str, int]]) -> Tree:
        tree = cls.__new__(cls)
        tree._nodes, tree.log_probability = tuple(nodes), log_probability
        return tree

    @classmethod
    def from_string(cls, text: str) -> Tree:
        """Reads one tree in Penn brackets."""
        return cls._of(None, _native.read_tree(text))

    @property
    def label(self) -> str:
        """The label at the top."""
        return self._nodes[0][0]

    @property
    def children(self) -> list[Tree | str]:
        """The constituents and words directly below the top."""
        children: list[Tree | str] = []
        start, to_come = 1, 1
        for end, (label, count) in enumerate(self._nodes[1:], 2):
            to_come += max(count, 0) - 1
            if to_come == 0:
                is_word = count < 0 and end - start == 1
                children.append(label if is_word else Tree._of(None, self._nodes[start:end]))
                start, to_come = end, 1
        return children

    @property
    def words(self) -> list[str]:
        """Its words, in order."""
        return [label for label, count in self._nodes if count < 0]

    @property
    def sentence(self) -> list[str]:
        """Its words without a treebank's traces, which are tagged `-NONE-`: what a parser takes."""
        return _native.spoken_words(self._nodes)

    def spans(self) -> list[tuple[str, int, int]]:
        """The label, start and end of each constituent, parents first."""
        spans: list[tuple[str, int, int]] = []
        position = len(self.words)
        ends: list[int] = []
        for label, count in reversed(self._nodes):
            end = ends[-count] if count > 0 else position
            position -= count < 0
            ends[len(ends) - max(count, 0) :] = [end]
            if count >= 0:
                spans.append((label, position, end))
        return spans[::-1]

    def _fold(self, join: Callable[[str, list[T | str]], T]) -> T | str:
        done: list[T | str] = []
        for label, count in reversed(self._nodes):
            done.append(label if count < 0 else join(label, [done.pop() for _ in range(count)]))
        return done[0]

    def to_nltk(self) -> Any:  # noqa: ANN401
        """The same as an `nltk.Tree`, with texts for labels."""
        import nltk

        return self._fold(nltk.Tree)

    def to_text(self) -> str:
        """A drawing for the terminal."""
        return _native.draw_tree(self._nodes, "text")

    def to_svg(self) -> str:
        """A drawing as an SVG document."""
        return _native.draw_tree(self._nodes, "svg")

    _repr_svg_ = to_svg

    def __str__(self) -> str:
        return _native.draw_tree(self._nodes, "brackets")

    def __repr__(self) -> str:
        return f"<Tree {self}>"

    def __eq__(self, other: object) -> bool:
        return self._nodes == other._nodes if isinstance(other, Tree) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._nodes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tree._of, (self.log_probability, self._nodes)
