"""Constituency treebanks: reading them, and scoring trees against them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TypeAlias

from . import _native
from ._common import FilePath, warn
from .tree import Tree

Trees: TypeAlias = FilePath | Iterable[Tree | str]
"""A file or folder of Penn brackets, such a text, or trees: ours, NLTK's, or each a text."""

_FAILED_PARSE = "(())"


def _file_or_text(source: FilePath) -> FilePath | tuple[str, bytes]:
    is_bracketed = isinstance(source, str) and source.lstrip().startswith("(")
    if is_bracketed and not os.path.exists(source):
        return "<string>", str(source).encode()
    return source


def native_trees(source: Trees) -> _native._Trees:
    if isinstance(source, str | os.PathLike):
        return _file_or_text(source)
    trees = (tree if isinstance(tree, Tree) else Tree.from_string(str(tree)) for tree in source)
    return [tree._nodes for tree in trees]


def read_trees(source: FilePath) -> list[Tree]:
    """The trees in Penn brackets of a file or a folder, or of a text that begins with `(`."""
    found, warnings = _native.read_trees(_file_or_text(source))
    warn(warnings)
    return [Tree._of(None, nodes) for nodes in found]


def bracket_scores(
    gold: Trees,
    system: FilePath | Iterable[Tree | str | None],
    *,
    params: FilePath | None = None,
) -> dict[str, float]:
    """The scores of `spanwise eval` for all sentences, such as `"labelled F1"`, from 0 to 1.

    Args:
        gold: The right trees: a file or folder of Penn brackets, or the trees themselves.
        system: The parser's trees in the same order, with None for a failed parse.
        params: A parameter file of evalb. By default the usual ones for English apply.
    """
    scores, warnings = _native.bracket_scores(
        _as_file("<gold>", gold), _as_file("<system>", system), params
    )
    warn(warnings)
    return dict(scores)


def _as_file(
    name: str, source: FilePath | Iterable[Tree | str | None]
) -> FilePath | tuple[str, bytes]:
    """Trees are scored exactly as their file would be. Each has a line, for messages to name."""
    if isinstance(source, str | os.PathLike):
        return _file_or_text(source)
    lines = (_FAILED_PARSE if tree is None else str(tree).replace("\n", " ") for tree in source)
    return name, "\n".join(lines).encode()
