"""The parser for weighted, unweighted and feature grammars."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._common import PerProcess, Sentence, Splitter, in_batches, thread_count, warn
from .errors import LimitError, NoParseError, ParseError
from .grammar import Grammar, GrammarSource, as_grammar
from .tree import Tree

T = TypeVar("T")
U = TypeVar("U")

# A question about sentences, given how many came before them. An answer may be an exception.
Question: TypeAlias = Callable[[list[list[str]], int], Sequence[T | Exception]]


@dataclass(frozen=True)
class Restriction:
    """A procedure that decides whether a rule builds its constituent.

    It sees only the daughters' words and features, must depend on nothing else, and may be called
    more than once for the same daughters.

    Attributes:
        rule: The symbols of the rules that it applies to, such as `"S -> NP VP"`.
        test: Returns whether the constituent is built.
        assigns: The features that it may set.
    """

    rule: str
    test: Callable[[_native.Constituent], bool]
    assigns: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Marginals:
    """The posteriors of a sentence's labelled spans.

    Attributes:
        posteriors: By start, end and label, of shape `(n, n + 1, len(labels))`. Each is an expected
            number of constituents, so it can pass 1 where unary rules repeat a label.
        labels: The same for every sentence of a parser.
        log_probability: The sentence's.
    """

    posteriors: NDArray[np.float64]
    labels: tuple[str, ...]
    log_probability: float


def parser_options(
    engine: str, device: str, threads: int | None, max_length: int, max_memory: int | None
) -> dict[str, Any]:
    limits = {"max_length": max_length, "max_memory": max_memory, "threads": thread_count(threads)}
    others = {"tagged": False, "raw_labels": False, "max_edges": _native.MAX_EDGES}
    return limits | {"engine": engine, "device": device} | others


class Parser:
    """A parser for one grammar. It can be shared between threads, and pickled.

    A sentence is a list of tokens, or a text with spaces between them. Methods for one sentence
    raise a `ParseError` if it has no result. Those named `_batch` use all threads, and give such a
    sentence an empty result unless `strict`; they warn if the cause is a limit.

    Args:
        grammar: A `Grammar`, or anything that one is made from.
        restrictions: With any, weights play no part and the parser uses one thread.
        threads: By default all cores. Results do not depend on it.
        engine: `"auto"`, `"dense"`, `"sparse"`, or another of the command's names.
        device: `"cuda"` or `"cuda:1"` is for scores and best trees under a dense grammar.
        tagged: Tokens are `word/TAG`.
        raw_labels: Keep the annotation of an extracted or Berkeley grammar.
        exact: Do not prune a latent-variable grammar, which is far slower. No other is pruned.
        max_rule: Find the best trees of a Berkeley grammar as those of a learnt one are found.
        max_length: The most words in a sentence.
        max_memory: The most bytes for one sentence. By default 4 GiB, or a quarter of a cap on
            the process.
        max_edges: The most edges in a chart of the agenda parser.
    """

    def __init__(
        self,
        grammar: GrammarSource,
        *,
        restrictions: Iterable[Restriction] = (),
        threads: int | None = None,
        engine: str = "auto",
        device: Literal["cpu", "cuda"] = "cpu",
        tagged: bool = False,
        raw_labels: bool = False,
        exact: bool = False,
        max_rule: bool = False,
        max_length: int = _native.MAX_LENGTH,
        max_memory: int | None = None,
        max_edges: int = _native.MAX_EDGES,
    ) -> None:
        options = parser_options(engine, device, threads, max_length, max_memory)
        options |= {"tagged": tagged, "raw_labels": raw_labels, "max_edges": max_edges}
        options |= {"exact": exact, "max_rule": max_rule}
        self.__setstate__((as_grammar(grammar), tuple(restrictions), options))

    def __getstate__(self) -> tuple[Grammar, tuple[Restriction, ...], dict[str, Any]]:
        return self._grammar, self._restrictions, self._options

    def __setstate__(self, state: tuple[Grammar, tuple[Restriction, ...], dict[str, Any]]) -> None:
        self._grammar, self._restrictions, self._options = grammar, restrictions, options = state
        tests = [(each.rule, each.test, list(each.assigns)) for each in restrictions]
        self._parser = PerProcess(partial(_native.Parser, grammar._native, options, tests))
        self._parser.get()
        labels = grammar._native.labels(options["raw_labels"])
        self._labels = {label: at for at, label in enumerate(dict.fromkeys(labels))}

    @property
    def grammar(self) -> Grammar:
        """Its grammar."""
        return self._grammar

    def __repr__(self) -> str:
        return f"<Parser for {self._grammar!r}>"

    def score(self, sentence: Sentence) -> float:
        """The natural-log probability, summed over all trees; `-inf` if there is none."""
        return _one(sentence, self._scores, without_parse=-math.inf)

    def score_batch(
        self, sentences: Iterable[Sentence], *, strict: bool = False
    ) -> NDArray[np.float64]:
        """`score` of each sentence, with `-inf` for a failure."""
        return np.array(_many(sentences, self._scores, strict, lambda: -math.inf), dtype=np.float64)

    def parse(self, sentence: Sentence, *, decode: Literal["viterbi", "mbr"] = "viterbi") -> Tree:
        """The most probable tree, or without weights the first.

        With `"mbr"` it is the tree with the most expected correct constituents.
        """
        return _one(sentence, self._best(decode))[0]

    def parse_batch(
        self,
        sentences: Iterable[Sentence],
        *,
        decode: Literal["viterbi", "mbr"] = "viterbi",
        strict: bool = False,
    ) -> list[Tree | None]:
        """`parse` of each sentence, with None for a failure."""
        found: list[list[Tree]] = _many(sentences, self._best(decode), strict, list)
        return [trees[0] if trees else None for trees in found]

    def k_best(self, sentence: Sentence, k: int) -> list[Tree]:
        """The `k` most probable trees, best first, or without weights the first `k`."""
        return _one(sentence, self._k_best(k))

    def k_best_batch(
        self, sentences: Iterable[Sentence], k: int, *, strict: bool = False
    ) -> list[list[Tree]]:
        """`k_best` of each sentence, with no trees for a failure."""
        return _many(sentences, self._k_best(k), strict, list, trees_each=k)

    def trees(self, sentence: Sentence) -> Iterator[Tree]:
        """All trees, lazily, in a fixed order that ignores weights; none if there is no parse."""
        try:
            return _all_trees(_one(sentence, self._forests))
        except NoParseError:
            return iter(())

    def root_features(self, sentence: Sentence, path: str, k: int = 1) -> list[str | None]:
        """For each of the first `k` trees, a feature of its top such as `SEM` or `AGR.NUM`."""
        return _one(sentence, self._forests).root_features(path, _checked(k))

    def count(self, sentence: Sentence) -> int | float:
        """The exact number of trees, which may be 0, or `math.inf` for a cycle."""
        none: int | float = 0
        return _one(sentence, self._counts(), without_parse=none)

    def count_batch(
        self, sentences: Iterable[Sentence], *, strict: bool = False
    ) -> list[int | float]:
        """`count` of each sentence, with 0 if it has no parse and `math.nan` if over a limit."""
        return _many(sentences, self._counts(), strict, int, over_limit=math.nan)

    def marginals(self, sentence: Sentence) -> Marginals:
        """The posterior of every label over every span."""
        return _one(sentence, self._marginals)

    def marginals_batch(
        self, sentences: Iterable[Sentence], *, strict: bool = False
    ) -> list[Marginals | None]:
        """`marginals` of each sentence, with None for a failure."""
        return _many(sentences, self._marginals, strict, lambda: None)

    def sample(self, sentence: Sentence, n: int = 1, *, seed: int = 0) -> list[Tree]:
        """`n` trees drawn from the posterior. The same seed gives the same trees."""
        return _one(sentence, self._samples(n, seed))

    def sample_batch(
        self, sentences: Iterable[Sentence], n: int = 1, *, seed: int = 0, strict: bool = False
    ) -> list[list[Tree]]:
        """`sample` of each sentence, each with a seed of its own, with no trees for a failure."""
        return _many(sentences, self._samples(n, seed), strict, list, trees_each=n)

    def _scores(self, batch: list[list[str]], _: int) -> Sequence[float | Exception]:
        return self._parser.get().score(batch)

    def _forests(self, batch: list[list[str]], _: int) -> Sequence[_native.Forest | Exception]:
        return self._parser.get().forests(batch)

    def _counts(self) -> Question[int | float]:
        return _then(lambda batch, _: self._parser.get().counts(batch), _count)

    def _best(self, decode: str) -> Question[list[Tree]]:
        if decode == "mbr":
            return _then(lambda batch, _: self._parser.get().minimum_risk(batch), _scored)
        if decode != "viterbi":
            raise ValueError(f"decode must be one of viterbi, mbr, not {decode!r}")
        return self._k_best(1)

    def _k_best(self, k: int) -> Question[list[Tree]]:
        _checked(k)
        return _then(lambda batch, _: self._parser.get().k_best(batch, k), _scored)

    def _samples(self, n: int, seed: int) -> Question[list[Tree]]:
        _checked(n)
        return _then(
            lambda batch, before: self._parser.get().sample(batch, n, seed % 2**64, before), _scored
        )

    def _marginals(self, batch: list[list[str]], _: int) -> Sequence[Marginals | Exception]:
        def as_array(
            words: int, score: float, spans: list[tuple[int, int, str, float]]
        ) -> Marginals:
            posteriors = np.zeros((words, words + 1, len(self._labels)))
            for start, end, label, posterior in spans:
                posteriors[start, end, self._labels[label]] = posterior
            return Marginals(posteriors, tuple(self._labels), score)

        found = zip(batch, self._parser.get().marginals(batch), strict=True)
        return [
            one if isinstance(one, Exception) else as_array(len(words), *one)
            for words, one in found
        ]


def _checked(trees: int) -> int:
    if not 1 <= trees <= _native.MAX_TREES:
        raise ValueError(f"the number of trees must be from 1 to {_native.MAX_TREES}")
    return trees


def _scored(parses: list[tuple[float | None, list[tuple[str, int]]]]) -> list[Tree]:
    return [Tree._of(*parse) for parse in parses]


def _count(digits: str) -> int | float:
    # `int` refuses a text of many digits.
    return math.inf if digits == "inf" else int(Decimal(digits))


def _all_trees(forest: _native.Forest) -> Iterator[Tree]:
    done = 0
    while trees := forest.trees_after(done):
        yield from (Tree._of(None, nodes) for nodes in trees)
        done += len(trees)


def _then(question: Question[T], convert: Callable[[T], U]) -> Question[U]:
    return lambda batch, before: [
        answer if isinstance(answer, Exception) else convert(answer)
        for answer in question(batch, before)
    ]


def _one(sentence: Sentence, question: Question[T], without_parse: T | None = None) -> T:
    [answer] = question([Splitter().tokens_of(sentence)], 0)
    if isinstance(answer, NoParseError) and without_parse is not None:
        return without_parse
    if isinstance(answer, Exception):
        raise answer
    return answer


def _many(
    sentences: Iterable[Sentence],
    question: Question[T],
    strict: bool,
    empty: Callable[[], T],
    *,
    over_limit: T | None = None,
    trees_each: int = 1,
) -> list[T]:
    results: list[T] = []
    splitter = Splitter()
    for batch in in_batches(sentences, trees_each):
        for answer in question([splitter.tokens_of(sentence) for sentence in batch], len(results)):
            if not isinstance(answer, Exception):
                results.append(answer)
                continue
            message = f"the sentence at index {len(results)}: {answer}"
            if strict or not isinstance(answer, ParseError):
                answer.args = (message, *answer.args[1:])
                raise answer
            if isinstance(answer, LimitError):
                warn([message])
            is_unknown = isinstance(answer, LimitError)
            results.append(over_limit if is_unknown and over_limit is not None else empty())
    return results
