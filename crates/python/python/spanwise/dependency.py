"""The dependency parser."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Literal, NamedTuple

from . import _native
from ._common import (
    FilePath,
    PerProcess,
    Sentence,
    Splitter,
    batches,
    in_batches,
    thread_count,
    warn,
)
from ._run import steps
from .conll import DependencyTree, Treebank, attachment_scores, native_treebank, read_conll
from .text import LineBreaks, TextSentence, _tokenize

__all__ = ["DependencyParser", "DependencyTree", "Treebank", "attachment_scores", "read_conll"]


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
            treebank: Trees, a file, a folder, or a list of those paths. Of a folder of Universal
                Dependencies, only the training files are read.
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
        run = _native.start_dependency_training(native_treebank(treebank), options)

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
        splitter = Splitter()
        for batch in in_batches(sentences):
            given = [
                _given(sentence, index, splitter)
                for index, sentence in enumerate(batch, len(trees))
            ]
            parsed = self._parser.get().parse(given)
            warn(warning for sentence in parsed for warning in sentence["warnings"])
            trees += (DependencyTree._of(sentence["tree"]) for sentence in parsed)
        return trees

    def tokenize(
        self, text: str, *, sentence_per_line: bool = False, line_breaks: LineBreaks = "auto"
    ) -> list[TextSentence]:
        """Divides running text as its treebank did, or with a warning by the rules."""
        return _tokenize(text, sentence_per_line, line_breaks, model=self._model)

    def parse_text(
        self, text: str, *, sentence_per_line: bool = False, line_breaks: LineBreaks = "auto"
    ) -> list[DependencyTree]:
        """The trees of running text, with lemmas and offsets. An empty line ends a sentence.

        With `sentence_per_line`, each line gives exactly one tree, which for an empty line has no
        words.
        """
        [trees] = self._parse_texts([text], sentence_per_line, line_breaks, set())
        return trees

    def parse_texts(
        self,
        texts: Iterable[str | None],
        *,
        sentence_per_line: bool = False,
        line_breaks: LineBreaks = "auto",
    ) -> Iterator[list[DependencyTree]]:
        """`parse_text` of each text in turn, using all threads.

        Texts are taken a batch at a time, as their trees are asked for, so there may be any number.
        None and NaN, which pandas has for an empty cell, are texts without sentences.
        """
        warned: set[str] = set()
        return (
            trees
            for batch in in_batches(texts)
            for trees in self._parse_texts(
                list(map(_text_of, batch)), sentence_per_line, line_breaks, warned
            )
        )

    def _parse_texts(
        self, texts: list[str], sentence_per_line: bool, line_breaks: LineBreaks, warned: set[str]
    ) -> list[list[DependencyTree]]:
        stream = _native.TextStream(texts, self._model, None, sentence_per_line, line_breaks)
        by_text: list[list[DependencyTree]] = [[] for _ in texts]
        warnings: list[str] = []
        for batch in batches(partial(self._parser.get().parse_text, stream)):
            for parsed in batch:
                by_text[parsed["text"]].append(
                    DependencyTree._of(parsed["tree"], parsed["offsets"])
                )
                warnings += parsed["warnings"]
        warnings = stream.warnings() + warnings
        warn(warning for warning in warnings if warning not in warned)
        warned.update(warnings)
        return by_text

    def __getstate__(self) -> tuple[bytes, tuple[Any, ...]]:
        return self._model.to_bytes(), tuple(self._options)

    def __setstate__(self, state: tuple[bytes, tuple[Any, ...]]) -> None:
        self._use(_native.Model(("<pickle>", state[0])), _Options(*state[1]))


def _given(
    sentence: Sentence | DependencyTree, index: int, splitter: Splitter
) -> _native.ConllSentence | list[str]:
    if isinstance(sentence, DependencyTree):
        return sentence._sentence
    if not (tokens := splitter.tokens_of(sentence)):
        raise ValueError(f"the sentence at index {index} has no words")
    return tokens


def _text_of(cell: object) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if not isinstance(cell, str):
        raise TypeError(f"expected a text, not {type(cell).__name__}")
    return cell
