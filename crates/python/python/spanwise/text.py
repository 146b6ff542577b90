"""Running text."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from . import _native
from ._common import batches, warn

LineBreaks: TypeAlias = Literal["auto", "space", "end"]
"""What a single line break does. With `auto` it ends a heading, a list item or a paragraph of one
line, and is a space in wrapped prose."""


@dataclass(frozen=True)
class TextSentence:
    """A sentence of running text.

    Attributes:
        text: As it is written, from its first word to its last.
        words: With composed accents, and with tokens of several words taken apart.
        offsets: Each word's start and end in the whole text, for slicing that. A word that is not
            literally there, as `de` in Portuguese `do`, has those of its token.
    """

    text: str
    words: tuple[str, ...]
    offsets: tuple[tuple[int, int], ...]


def tokenize(
    text: str, *, sentence_per_line: bool = False, line_breaks: LineBreaks = "auto"
) -> list[TextSentence]:
    """Divides a text by Unicode's rules and the Penn conventions. An empty line ends a sentence.

    `DependencyParser.tokenize` does so as its treebank did, and `Grammar.tokenize` spells the words
    for a grammar. With `sentence_per_line`, each line gives exactly one sentence, which for an
    empty line has no words.
    """
    return _tokenize(text, sentence_per_line, line_breaks)


def _tokenize(
    text: str,
    sentence_per_line: bool,
    line_breaks: LineBreaks,
    *,
    model: _native.Model | None = None,
    grammar: _native.Grammar | None = None,
) -> list[TextSentence]:
    stream = _native.TextStream([text], model, grammar, sentence_per_line, line_breaks)
    sentences = [
        TextSentence(found["text"], tuple(found["words"]), tuple(found["offsets"]))
        for batch in batches(stream.take)
        for found in batch
    ]
    warn(stream.warnings())
    return sentences
