"""Noun phrases, as the labels of Universal Dependencies show them. Words count from 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

_NOMINALS = {"NOUN", "PROPN", "PRON"}

# The dependents that stay inside a noun's phrase, before it and after it.
_BEFORE = {"amod", "clf", "compound", "det", "flat", "goeswith", "nmod:desc", "nmod:poss", "nummod"}
_AFTER = {"amod", "clf", "compound", "det", "fixed", "flat", "goeswith", "nummod"}


class NounPhrase(NamedTuple):
    """A noun or pronoun with its determiners and close modifiers, by their positions from 1."""

    first: int
    last: int
    head: int


class Arcs:
    """A tree's arcs, by position. Position 0 stands above the root."""

    def __init__(self, heads: Sequence[int | None]) -> None:
        self.children: list[list[int]] = [[] for _ in range(len(heads) + 1)]
        for position, head in enumerate(heads, 1):
            if head is not None and 0 <= head <= len(heads):
                self.children[head].append(position)

    def subtree(self, position: int) -> list[int]:
        found = {position}
        waiting = [position]
        while waiting:
            # A tree that was changed by hand may have a cycle.
            new = set(self.children[waiting.pop()]) - found
            found |= new
            waiting += new
        return sorted(found)


def noun_phrases(
    heads: Sequence[int | None], upos: Sequence[str], labels: Sequence[str]
) -> list[NounPhrase]:
    """In order. None is inside another, and none has a preposition or a clause after its noun."""
    arcs = Arcs(heads)
    phrases = [
        _phrase_of(head, arcs, upos, labels) for head, tag in enumerate(upos, 1) if tag in _NOMINALS
    ]
    outermost: list[NounPhrase] = []
    for phrase in sorted(phrases, key=lambda phrase: (phrase.first, -phrase.last)):
        if not outermost or outermost[-1].last < phrase.first:
            outermost.append(phrase)
    return outermost


def _phrase_of(head: int, arcs: Arcs, upos: Sequence[str], labels: Sequence[str]) -> NounPhrase:
    def is_among(position: int, kept: set[str]) -> bool:
        label = labels[position - 1]
        return label in kept or label.partition(":")[0] in kept

    first = head
    for child in reversed([child for child in arcs.children[head] if child < head]):
        if is_among(child, _BEFORE):
            first = min(first, arcs.subtree(child)[0])
        elif upos[child - 1] != "PUNCT":
            break
    last = head
    for child in [child for child in arcs.children[head] if child > head]:
        if is_among(child, _AFTER):
            last = max(last, arcs.subtree(child)[-1])
        elif upos[child - 1] != "PUNCT":
            break
    while first < head and upos[first - 1] == "PUNCT":
        first += 1
    return NounPhrase(first, last, head)
