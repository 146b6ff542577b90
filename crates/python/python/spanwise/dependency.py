"""The dependency parser."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias

from . import _native
from ._common import FilePath, PerProcess, Sentence, in_batches, thread_count, tokens_of, warn
from ._run import steps
from .text import TextSentence, _tokenize


@dataclass(frozen=True)
class DependencyTree:
    """A sentence of a treebank, or a parsed one. It draws itself in a notebook.

    `str` gives its CoNLL, with all that the columns here leave out. An empty cell is `_`.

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
        return _native.draw_conll(_source([self]), False)

    def to_svg(self) -> str:
        """A drawing as an SVG document."""
        return _native.draw_conll(_source([self]), True)

    _repr_svg_ = to_svg

    def __str__(self) -> str:
        return self._text


Treebank: TypeAlias = FilePath | Iterable[DependencyTree]
"""Trees, a CoNLL file, or its text: a `str` is a text if it has a tab."""


def _source(treebank: Treebank) -> FilePath | tuple[str, bytes]:
    if isinstance(treebank, str):
        return ("<string>", treebank.encode()) if "\t" in treebank or not treebank else treebank
    if isinstance(treebank, os.PathLike):
        return treebank
    return "<trees>", "".join(map(str, treebank)).encode()


def read_conll(source: FilePath) -> list[DependencyTree]:
    """The sentences of a file in CoNLL-U, CoNLL-X or CoNLL-2009, or of such a text."""
    return [_tree(text, columns) for text, columns in _native.conll_columns(_source(source))]


def _tree(
    text: str, columns: list[list[str]], offsets: tuple[tuple[int, int], ...] | None = None
) -> DependencyTree:
    words, lemmas, upos, xpos, feats, heads, labels = map(tuple, columns)
    numbers = tuple(int(head) if head.isdecimal() else None for head in heads)
    return DependencyTree(words, lemmas, upos, xpos, feats, numbers, labels, text, offsets)


def attachment_scores(gold: Treebank, system: Treebank) -> dict[str, float]:
    """The scores of `spanwise eval`, such as `"UAS"` and `"LAS"`, from 0 to 1."""
    return dict(_native.attachment_scores(_source(gold), _source(system)))


class _Options(NamedTuple):
    """As the native parser takes them. Pickles hold the plain tuple, which may stop short."""

    threads: int
    exact: bool = False
    threshold: float = _native.REARRANGING_THRESHOLD
    retag: bool = False
    lemmas: bool = False


class DependencyParser:
    """Gives every sentence a tree with one root. It can be shared between threads, and pickled.

    Args:
        model: A file from `save` or `spanwise dep train`.
        threads: By default all cores. Results do not depend on it.
        exact: Score every arc, without pruning.
        threshold: What moving a word must gain for a tree to become non-projective.
        retag: Read the words alone, and replace any tags.
        lemmas: Predict the lemmas of sentences without any, or with `retag` of all. `parse_text`
            always does.
    """

    def __init__(
        self,
        model: FilePath,
        *,
        threads: int | None = None,
        exact: bool = False,
        threshold: float = _native.REARRANGING_THRESHOLD,
        retag: bool = False,
        lemmas: bool = False,
    ) -> None:
        options = _Options(thread_count(threads), exact, threshold, retag, lemmas)
        self._use(_native.Model(model), options)

    def _use(self, model: _native.Model, options: _Options) -> DependencyParser:
        self._model, self._options = model, options
        self._parser = PerProcess(partial(_native.ModelParser, model, *options))
        self._parser.get()
        return self

    @classmethod
    def train(
        cls,
        treebank: Treebank,
        *,
        epochs: int = _native.EPOCHS,
        purpose: Literal["both", "tagged", "words"] = "both",
        ignore: Iterable[str] = (),
        hash_size: int | None = None,
        hash_function: Literal["mix", "h1", "h2"] = "mix",
        several_roots: bool = False,
        seed: int = 0,
        threads: int | None = None,
        checkpoint: FilePath | None = None,
        callback: Callable[[int, DependencyParser], object] | None = None,
    ) -> DependencyParser:
        """Trains as `spanwise dep train` does; `purpose` is its `--for`.

        Args:
            checkpoint: A file that is written after each epoch, and resumed from if it exists.
            callback: Called after each epoch, with its number and the parser so far.
        """
        options = {
            "epochs": epochs,
            "purpose": purpose,
            "ignore": [ignore] if isinstance(ignore, str) else list(ignore),
            "hash_size": hash_size,
            "hash_function": hash_function,
            "several_roots": several_roots,
            "seed": seed,
            "threads": thread_count(threads),
            "checkpoint": checkpoint or None,
        }
        run = _native.start_dependency_training(_source(treebank), options)

        def so_far() -> DependencyParser:
            return cls.__new__(cls)._use(run.result(), _Options(thread_count(threads)))

        for record in steps(run):
            if callback is not None:
                callback(record["epoch"], so_far())
        return so_far()

    def save(self, path: FilePath) -> None:
        """Writes the model, whole or not at all."""
        self._model.save(path)

    def parse(self, sentence: Sentence | DependencyTree) -> DependencyTree:
        """The tree of some words, or of a sentence from `read_conll` with its tags."""
        return self.parse_batch([sentence])[0]

    def parse_batch(self, sentences: Iterable[Sentence | DependencyTree]) -> list[DependencyTree]:
        """`parse` of each sentence, using all threads."""
        trees: list[DependencyTree] = []
        for batch in in_batches(sentences):
            found: dict[int, DependencyTree] = {}
            texts = [_conll(sentence, at) for at, sentence in enumerate(batch, len(trees))]
            # Words and CoNLL differ in what is warned of, and layouts cannot share a text.
            kinds = [
                (not isinstance(sentence, DependencyTree), _layout(text))
                for sentence, text in zip(batch, texts, strict=True)
            ]
            for kind in set(kinds):
                places = [at for at, own in enumerate(kinds) if own == kind]
                parsed, warnings = self._parser.get().parse(
                    _source("".join(texts[at] for at in places)), kind[0]
                )
                found.update(zip(places, read_conll(parsed), strict=True))
                warn(warnings)
            trees += (found[at] for at in range(len(batch)))
        return trees

    def tokenize(self, text: str, *, sentence_per_line: bool = False) -> list[TextSentence]:
        """Divides running text as its treebank did, or with a warning by the rules."""
        return _tokenize(text, self._model, sentence_per_line)

    def parse_text(self, text: str, *, sentence_per_line: bool = False) -> list[DependencyTree]:
        """The trees of running text, with lemmas and offsets. An empty line ends a sentence."""
        parsed = self._parser.get().parse_text(text, sentence_per_line)
        warn(parsed["warnings"])
        found = zip(parsed["sentences"], parsed["offsets"], strict=True)
        return [_tree(*sentence, tuple(offsets)) for sentence, offsets in found]

    def __getstate__(self) -> tuple[bytes, tuple[Any, ...]]:
        return self._model.to_bytes(), tuple(self._options)

    def __setstate__(self, state: tuple[bytes, tuple[Any, ...]]) -> None:
        self._use(_native.Model(("<pickle>", state[0])), _Options(*state[1]))


def _conll(sentence: Sentence | DependencyTree, index: int) -> str:
    if isinstance(sentence, DependencyTree):
        return str(sentence)
    if not (tokens := tokens_of(sentence)):
        raise ValueError(f"the sentence at index {index} has no words")
    return _native.tokens_to_conll(tokens)


def _layout(text: str) -> str | bool:
    """The comment that names the columns, or else whether they are those of CoNLL-2009."""
    named = (line for line in text.split("\n") if line.startswith("#") and "global.columns" in line)
    return next(named, text.rstrip("\n").rpartition("\n")[2].count("\t") > 9)
