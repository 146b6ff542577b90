"""Dependency trees: reading, changing, drawing and scoring them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from . import _native
from ._common import FilePath
from ._phrases import Arcs, NounPhrase, noun_phrases


@dataclass(frozen=True)
class DependencyTree:
    """A sentence of a treebank, or a parsed one. It draws itself in a notebook.

    `str` gives its CoNLL, with all that the columns here leave out. An empty cell is `_`.
    `dataclasses.replace(tree, heads=...)` gives a changed copy, which keeps the rest of the CoNLL.

    Attributes:
        heads: Each word's head, counted from 1, with 0 for the root; None where it has none.
        offsets: From `DependencyParser.parse_text`, those of `TextSentence`; otherwise None.
    """

    words: tuple[str, ...]
    lemmas: tuple[str, ...]
    upos: tuple[str, ...]
    xpos: tuple[str, ...]
    feats: tuple[str, ...]
    heads: tuple[int | None, ...]
    labels: tuple[str, ...]
    _text: str = field(repr=False)
    offsets: tuple[tuple[int, int], ...] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        """Writes the columns into the CoNLL, where `dataclasses.replace` has made them differ."""
        heads = ["_" if head is None else str(head) for head in self.heads]
        columns = [self.words, self.lemmas, self.upos, self.xpos, self.feats, heads, self.labels]
        self._fill(self._sentence.with_columns([list(cells) for cells in columns]), self.offsets)

    @classmethod
    def _of(
        cls, parts: _native._TreeParts, offsets: Iterable[tuple[int, int]] | None = None
    ) -> DependencyTree:
        tree = cls.__new__(cls)
        tree._fill(parts, offsets)
        return tree

    def _fill(self, parts: _native._TreeParts, offsets: Iterable[tuple[int, int]] | None) -> None:
        words, lemmas, upos, xpos, feats, heads, labels = map(tuple, parts["columns"])
        # Past `__setattr__`, which a frozen class refuses.
        vars(self).update(
            words=words,
            lemmas=lemmas,
            upos=upos,
            xpos=xpos,
            feats=feats,
            heads=tuple(int(head) if head.isdecimal() else None for head in heads),
            labels=labels,
            offsets=None if offsets is None else tuple(offsets),
            _text=parts["text"],
            _sentence=parts["sentence"],
        )

    @cached_property
    def _sentence(self) -> _native.ConllSentence:
        """What the native code is given. Only a copy or a pickle has to read it from the text."""
        return _native.ConllSentence(self._text)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sentence"}

    def children(self, position: int) -> list[int]:
        """The positions of a word's dependents, from 1 as heads are; 0 gives the root."""
        return list(self._arcs_at(position, 0).children[position])

    def subtree(self, position: int) -> list[int]:
        """The positions of a word and of all below it, in order. They count from 1."""
        return self._arcs_at(position, 1).subtree(position)

    def _arcs_at(self, position: int, least: int) -> Arcs:
        if not least <= position <= len(self.words):
            raise IndexError(f"the position must be from {least} to {len(self.words)}")
        return Arcs(self.heads)

    def noun_phrases(self) -> list[NounPhrase]:
        """Each noun or pronoun with its determiners and close modifiers, for UD's tags and labels.

        They do not overlap. A phrase's words are `tree.words[phrase.first - 1 : phrase.last]`.
        """
        return noun_phrases(self.heads, self.upos, self.labels)

    def rows(self) -> list[dict[str, str | int | None]]:
        """A row for each word, as `pandas.DataFrame` takes them. What a word lacks is None."""
        rows: list[dict[str, str | int | None]] = []
        for index, word in enumerate(self.words):
            start, end = self.offsets[index] if self.offsets else (None, None)
            rows.append(
                {
                    "position": index + 1,
                    "word": word,
                    "lemma": self.lemmas[index]
                    if word == "_"
                    else _unless_empty(self.lemmas[index]),
                    "upos": _unless_empty(self.upos[index]),
                    "xpos": _unless_empty(self.xpos[index]),
                    "feats": _unless_empty(self.feats[index]),
                    "head": self.heads[index],
                    "deprel": _unless_empty(self.labels[index]),
                    "start": start,
                    "end": end,
                }
            )
        return rows

    def to_nltk(self) -> Any:  # noqa: ANN401
        """The same as an `nltk.DependencyGraph`."""
        from nltk import DependencyGraph

        rows = zip(
            self.words,
            self.lemmas,
            self.upos,
            self.xpos,
            self.feats,
            self.heads,
            self.labels,
            strict=True,
        )
        lines = ["\t".join(map(str, (at, *row, "_", "_"))) for at, row in enumerate(rows, 1)]
        top = self.labels[self.heads.index(0)]
        return DependencyGraph(lines, cell_separator="\t", top_relation_label=top)

    def to_text(self) -> str:
        """A drawing for the terminal."""
        return self._sentence.to_text()

    def to_svg(self) -> str:
        """A drawing as an SVG document."""
        return self._sentence.to_svg()

    _repr_svg_ = to_svg

    def __str__(self) -> str:
        return self._text


def _unless_empty(cell: str) -> str | None:
    return None if cell == "_" else cell


def rows(
    documents: Iterable[Iterable[DependencyTree]], ids: Iterable[object] | None = None
) -> Iterator[dict[str, object]]:
    """A row for each word, with the columns of `dep parse --format csv`, for `pandas.DataFrame`.

    Args:
        documents: The trees of each, as `DependencyParser.parse_texts` gives them.
        ids: One for each document. By default they are numbered from 1.
    """
    named = enumerate(documents, 1) if ids is None else zip(ids, documents, strict=True)
    for document, trees in named:
        for sentence, tree in enumerate(trees, 1):
            for row in tree.rows():
                yield {"document": document, "sentence": sentence, **row}


Treebank: TypeAlias = FilePath | Iterable[FilePath] | Iterable[DependencyTree]
"""Trees, one or more CoNLL files or folders, or their text: a `str` is a text if it has a tab."""


def _file_or_text(source: FilePath) -> FilePath | tuple[str, bytes]:
    if isinstance(source, str) and ("\t" in source or not source):
        return "<string>", source.encode()
    return source


def native_treebank(treebank: Treebank) -> _native._Treebank:
    if isinstance(treebank, str | os.PathLike):
        return _file_or_text(treebank)
    items = list(treebank)
    trees = [item for item in items if isinstance(item, DependencyTree)]
    if len(trees) == len(items):
        return [tree._sentence for tree in trees]
    paths = [os.fspath(item) for item in items if isinstance(item, str | os.PathLike)]
    if len(paths) == len(items) and not any("\t" in path or "\n" in path for path in paths):
        return paths
    # Pieces of CoNLL, such as the lines of an open file.
    return "<trees>", "".join(map(str, items)).encode()


def read_conll(source: FilePath) -> list[DependencyTree]:
    """The sentences of a file in CoNLL-U, CoNLL-X or CoNLL-2009, or of such a text."""
    return [DependencyTree._of(parts) for parts in _native.read_conll(native_treebank(source))]


def attachment_scores(gold: Treebank, system: Treebank) -> dict[str, float]:
    """The scores of `spanwise eval`, such as `"UAS"` and `"LAS"`, from 0 to 1."""
    return dict(_native.attachment_scores(native_treebank(gold), native_treebank(system)))
