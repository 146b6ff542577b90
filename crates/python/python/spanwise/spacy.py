"""A component for spaCy: `nlp.add_pipe("spanwise", config={"model": "en.swd"})`.

It divides the text anew, as its model's treebank does, so it should come first in a pipeline. The
`Doc` has the same text, with lemmas, tags, features, sentences, the labels of Universal
Dependencies, and `noun_chunks` that suit those.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, tee

from spacy.language import Language
from spacy.parts_of_speech import IDS as UNIVERSAL_TAGS
from spacy.tokens import Doc, Span

from ._phrases import noun_phrases
from .conll import DependencyTree
from .dependency import DependencyParser
from .text import LineBreaks


@Language.factory(
    "spanwise", default_config={"threads": None, "line_breaks": "auto"}, retokenizes=True
)
def make_component(
    nlp: Language, name: str, model: str, threads: int | None, line_breaks: LineBreaks
) -> Component:
    """What `add_pipe` calls. `model` is a file from `spanwise dep train`."""
    nlp.vocab.get_noun_chunks = noun_chunks
    return Component(DependencyParser(model, threads=threads), line_breaks)


class Component:
    """Gives a `Doc` the words and trees of a parser. `nlp.pipe` uses all its threads."""

    def __init__(self, parser: DependencyParser, line_breaks: LineBreaks = "auto") -> None:
        self.parser = parser
        self.line_breaks = line_breaks

    def __call__(self, doc: Doc) -> Doc:
        return _parsed(doc, self.parser.parse_text(doc.text, line_breaks=self.line_breaks))

    def pipe(self, docs: Iterable[Doc], **_: object) -> Iterator[Doc]:
        """The same for many. The parser chooses its own size of batch."""
        docs, sources = tee(docs)
        texts = (doc.text for doc in sources)
        return map(_parsed, docs, self.parser.parse_texts(texts, line_breaks=self.line_breaks))


def noun_chunks(doclike: Doc | Span) -> Iterator[tuple[int, int, int]]:
    """The start, end and label of each noun phrase. spaCy's own rules expect other labels."""
    label = doclike.vocab.strings.add("NP")
    words = [token for token in doclike if not token.is_space]
    positions = {token.i: position for position, token in enumerate(words, 1)}
    heads = [0 if token.head == token else positions.get(token.head.i) for token in words]
    tags = [token.pos_ for token in words]
    for phrase in noun_phrases(heads, tags, [token.dep_ for token in words]):
        yield words[phrase.first - 1].i, words[phrase.last - 1].i + 1, label


@dataclass
class _Token:
    """One of spaCy's tokens. The defaults are those of white space."""

    start: int
    end: int
    head: int
    lemma: str = ""
    upos: str = "SPACE"
    xpos: str = "_SP"
    feats: str = ""
    label: str = "dep"


def _parsed(source: Doc, trees: list[DependencyTree]) -> Doc:
    text = source.text
    tokens: list[_Token] = []
    for tree in trees:
        _add_sentence(tree, text, tokens)
    _add_space(len(text), text, tokens)
    next_starts = [token.start for token in tokens[1:]] + [len(text)]
    doc = Doc(
        source.vocab,
        words=[text[token.start : token.end] for token in tokens],
        spaces=[token.end < start for token, start in zip(tokens, next_starts, strict=False)],
        user_data=source.user_data,
        lemmas=[token.lemma or text[token.start : token.end] for token in tokens],
        pos=[token.upos if token.upos in UNIVERSAL_TAGS else "X" for token in tokens],
        tags=[token.xpos for token in tokens],
        morphs=[token.feats for token in tokens],
        heads=[token.head for token in tokens],
        deps=["ROOT" if token.head == index else token.label for index, token in enumerate(tokens)],
    )
    # `nlp.pipe(..., as_tuples=True)` keeps each text's context there.
    doc._context = source._context
    return doc


def _add_space(next_start: int, text: str, tokens: list[_Token]) -> None:
    """White space is a token that hangs from its neighbour, but for one space after a word."""
    start = tokens[-1].end if tokens else 0
    if tokens and text[start : min(start + 1, next_start)] == " ":
        start += 1
    if start < next_start:
        first_head = 1 if next_start < len(text) else 0
        tokens.append(_Token(start, next_start, head=len(tokens) - 1 if tokens else first_head))


def _add_sentence(tree: DependencyTree, text: str, tokens: list[_Token]) -> None:
    """Words that share their offsets, as `de` and `o` do in `do`, become one token."""
    offsets = tree.offsets or ()
    index_of_word: dict[int, int] = {}
    shown_words: list[int] = []
    for (start, end), group in groupby(range(len(offsets)), key=offsets.__getitem__):
        words = list(group)
        _add_space(start, text, tokens)
        index_of_word.update(dict.fromkeys(words, len(tokens)))
        # The word nearest the root stands for them all, so that no cycle can arise.
        word = min(words, key=lambda word: _depth(tree, word))
        shown_words.append(word)
        lemma, upos, xpos, feats = (
            "" if column[word] == "_" else column[word]
            for column in (tree.lemmas, tree.upos, tree.xpos, tree.feats)
        )
        tokens.append(_Token(start, end, len(tokens), lemma, upos, xpos, feats, tree.labels[word]))
    for word in shown_words:
        if head := tree.heads[word]:
            tokens[index_of_word[word]].head = index_of_word[head - 1]


def _depth(tree: DependencyTree, word: int) -> int:
    depth = 0
    while head := tree.heads[word]:
        word = head - 1
        depth += 1
    return depth
