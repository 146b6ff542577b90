"""Grammars."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

from . import _native
from ._common import FilePath, Sentence, Splitter, check_is_batch, thread_count, tokens_of, warn
from ._run import Cycle, Iteration, steps
from .errors import GrammarError
from .text import LineBreaks, _tokenize
from .treebank import Trees, native_trees


class NltkGrammar(Protocol):
    """NLTK's `CFG`, `PCFG` or `FeatureGrammar`."""

    def start(self) -> Any: ...  # noqa: ANN401

    def productions(self) -> Any: ...  # noqa: ANN401


_DEFAULTS = dict.fromkeys(["encoding", "lexicon", "start", "johnson_order"]) | {"normalize": False}


class Grammar:
    """A context-free grammar with or without weights, a feature grammar, or a learnt one.

    It is immutable.

    Args:
        source: A path, the text of a grammar, or an NLTK grammar. A `str` is a text if it has a
            line break or `->`. A file's format is recognised by content.
        encoding: Of a file without a byte-order mark. By default UTF-8, or else Latin-1.
        lexicon: The lexicon of a BitPar or disco-dop grammar.
        start: A start symbol to replace the grammar's own.
        normalize: Rescale each symbol's weights to sum to one.
        johnson_order: Which of two numbers comes first in Johnson's format.
    """

    def __init__(
        self,
        source: FilePath | NltkGrammar,
        *,
        encoding: str | None = None,
        lexicon: FilePath | None = None,
        start: str | None = None,
        normalize: bool = False,
        johnson_order: Literal["weight", "pseudocount"] | None = None,
    ) -> None:
        reading = {
            "encoding": encoding,
            "lexicon": lexicon,
            "start": start,
            "normalize": normalize,
            "johnson_order": johnson_order,
        }
        data: tuple[str, bytes] | FilePath
        if isinstance(source, str) and ("->" in source or "\n" in source):
            data, reading["encoding"] = ("<string>", source.encode()), None
        elif isinstance(source, str | os.PathLike):
            data = source
        elif hasattr(source, "productions"):
            data, reading["encoding"] = ("<NLTK grammar>", _from_nltk(source)), None
        else:
            raise TypeError(f"expected a path, a text or an NLTK grammar, not {type(source)}")
        self._native, warnings = _native.Grammar.read(data, reading)
        # A feature grammar has no compiled form, so it is pickled as it was read.
        self._origin: tuple[bytes, dict[str, Any]] | None = None
        if self.has_features:
            self._origin = (
                data[1] if isinstance(data, tuple) else Path(data).read_bytes(),
                reading,
            )
        warn(warnings)

    @classmethod
    def _of(cls, native: _native.Grammar) -> Grammar:
        grammar = cls.__new__(cls)
        grammar._native, grammar._origin = native, None
        return grammar

    @classmethod
    def random(
        cls,
        sentences: Iterable[Sentence],
        nonterminals: int,
        preterminals: int = 0,
        *,
        min_count: int = _native.MIN_COUNT,
        seed: int = 0,
    ) -> Grammar:
        """A dense grammar with random probabilities over the words of these sentences.

        With preterminals, only they rewrite to words. Words seen fewer than `min_count` times are
        replaced by `<unk>`, which then stands for unseen words too.
        """
        check_is_batch(sentences)
        counts = Counter(token for sentence in sentences for token in tokens_of(sentence))
        sizes = (nonterminals, preterminals)
        return cls._of(_native.Grammar.random(list(counts.items()), sizes, min_count, seed))

    @classmethod
    def extract(
        cls,
        trees: Trees,
        *,
        horizontal: int = _native.HORIZONTAL,
        vertical: int = _native.VERTICAL,
        plain: bool = False,
    ) -> Grammar:
        """A grammar read off a treebank. It is quick to make, but `learn` gives far better trees.

        Args:
            trees: A file or folder of Penn brackets, or trees: ours, NLTK's, or each a text.
            horizontal: How many earlier siblings a child depends on, at most.
            vertical: How many categories make a symbol: 1 is the plain one, 2 adds its parent's.
            plain: Take the trees' own rules with their relative frequencies, with no annotation,
                binarisation or smoothing. The two orders then play no part.
        """
        if not 0 <= horizontal <= _native.MAX_HORIZONTAL:
            raise ValueError(f"horizontal must be from 0 to {_native.MAX_HORIZONTAL}")
        if not 1 <= vertical <= _native.MAX_VERTICAL:
            raise ValueError(f"vertical must be from 1 to {_native.MAX_VERTICAL}")
        native, warnings = _native.extract_grammar(native_trees(trees), horizontal, vertical, plain)
        warn(warnings)
        return cls._of(native)

    @classmethod
    def learn(
        cls,
        trees: Trees,
        *,
        cycles: int | None = None,
        grammars: int = 1,
        dev: Trees = (),
        seed: int = 0,
        threads: int | None = None,
        max_memory: int | None = None,
        checkpoint: FilePath | None = None,
        callback: Callable[[Cycle], object] | None = None,
    ) -> Grammar:
        """A latent-variable grammar, learnt from a treebank by splitting and merging its symbols.

        Args:
            trees: A file or folder of Penn brackets, or trees: ours, NLTK's, or each a text.
            cycles: By default they follow from the treebank's size.
            grammars: With more than one, a product: more accurate, but without probabilities.
            dev: Unless `cycles` is given, the cycle that parses these trees best is kept.
            seed: The grammar depends on this and the trees alone.
            threads: By default all cores.
            max_memory: A run that needs more bytes is refused. By default three quarters of the
                machine's memory, or of a cap on the process.
            checkpoint: A file that is written after each cycle, and resumed from if it exists.
            callback: Called after each cycle of each grammar.
        """
        options = {
            "cycles": cycles,
            "grammars": grammars,
            "seed": seed,
            "threads": thread_count(threads),
            "max_memory": max_memory,
            "checkpoint": checkpoint,
        }
        run = _native.start_learning(native_trees(trees), native_trees(dev), options)
        for record in steps(run):
            if callback is not None:
                callback(Cycle._of(record))
        return cls._of(run.result())

    @classmethod
    def induce(
        cls,
        sentences: Iterable[Sentence],
        *,
        grammars: int = 1,
        dev: Iterable[Sentence] = (),
        nonterminals: int = _native.NONTERMINALS,
        preterminals: int = _native.PRETERMINALS,
        updates: int | None = None,
        seed: int = 0,
        threads: int | None = None,
        checkpoint: FilePath | None = None,
        callback: Callable[[Iteration], object] | None = None,
    ) -> Grammar:
        """A neural PCFG induced from words alone, with their capitals, numbers and punctuation.

        Args:
            sentences: Each is a list of tokens, or a text with spaces between them.
            grammars: With more than one, an ensemble: more accurate, but without probabilities.
            dev: Held-out sentences, whose likelihood picks each grammar's round.
            nonterminals: The symbols with binary rules.
            preterminals: The symbols over words.
            updates: Of each grammar. By default they follow from the corpus's size.
            seed: Fixes everything random.
            threads: By default all cores. The grammar does not depend on it.
            checkpoint: A file that is written after each round, and resumed from if it exists.
            callback: Called after each round.
        """
        check_is_batch(sentences)
        check_is_batch(dev)
        options = {
            "nonterminals": nonterminals,
            "preterminals": preterminals,
            "grammars": grammars,
            "updates": updates,
            "seed": seed,
            "threads": thread_count(threads),
            "checkpoint": checkpoint,
        }
        corpus = list(map(Splitter().tokens_of, sentences))
        held_out = [tokens_of(sentence) for sentence in dev]
        run = _native.start_inducing(corpus, held_out, options)
        for record in steps(run):
            if callback is not None:
                callback(Iteration._of(record))
        return cls._of(run.result())

    @property
    def start(self) -> str:
        """The start symbol."""
        return self._native.start()

    @property
    def is_weighted(self) -> bool:
        """Whether its rules were given weights."""
        return self._native.is_weighted()

    @property
    def has_features(self) -> bool:
        """Whether it is a feature grammar."""
        return self._native.has_features()

    def tokenize(
        self, text: str, *, sentence_per_line: bool = False, line_breaks: LineBreaks = "auto"
    ) -> list[list[str]]:
        """The words of each sentence of running text, with quotes and brackets in its spelling."""
        sentences = _tokenize(text, sentence_per_line, line_breaks, grammar=self._native)
        return [list(sentence.words) for sentence in sentences]

    def save(self, path: FilePath) -> None:
        """Writes it as `.pcfg`, `.cfg` or `.fcfg` (NLTK), `.lt` (Johnson) or `.swg` (compiled)."""
        warn(self._native.save(path))

    def to_nltk(self) -> Any:  # noqa: ANN401
        """The same as an `nltk.PCFG`, whose weights must sum to one, or as an `nltk.CFG`."""
        from nltk import grammar

        def production(parent: str, children: list[tuple[str, bool]], weight: float | None) -> Any:  # noqa: ANN401
            left = grammar.Nonterminal(parent)
            right = [name if is_word else grammar.Nonterminal(name) for name, is_word in children]
            if weight is None:
                return grammar.Production(left, right)
            return grammar.ProbabilisticProduction(left, right, prob=weight)

        kind = grammar.PCFG if self.is_weighted else grammar.CFG
        rules = [production(*rule) for rule in self._native.rules()]
        return kind(grammar.Nonterminal(self.start), rules)

    def __len__(self) -> int:
        return self._native.rule_count()

    def __repr__(self) -> str:
        return f"<Grammar of {len(self)} rules from {self.start}>"

    def __getstate__(self) -> tuple[bytes, dict[str, Any]]:
        return self._origin or (self._native.compiled(), _DEFAULTS)

    def __setstate__(self, state: tuple[bytes, dict[str, Any]]) -> None:
        self._native, _ = _native.Grammar.read(("<pickle>", state[0]), state[1])
        self._origin = state if self.has_features else None


GrammarSource: TypeAlias = Grammar | FilePath | NltkGrammar


def as_grammar(source: GrammarSource) -> Grammar:
    return source if isinstance(source, Grammar) else Grammar(source)


def _from_nltk(grammar: NltkGrammar) -> bytes:
    """The content of a file: text if there are features, and otherwise compiled."""
    from nltk.grammar import FeatStructNonterminal, Nonterminal

    from . import _fcfg

    rules = grammar.productions()
    if any(not isinstance(item, str | Nonterminal) for rule in rules for item in rule.rhs()):
        raise GrammarError("the words of an NLTK grammar must be texts")
    if isinstance(grammar.start(), FeatStructNonterminal):
        return _fcfg.write(grammar.start(), rules).encode()
    # NLTK counts a repeated rule without a weight once, and so do we.
    plain = [
        (
            str(rule.lhs()),
            [(str(item), isinstance(item, str)) for item in rule.rhs()],
            rule.prob() if hasattr(rule, "prob") else None,
        )
        for rule in rules
    ]
    return _native.Grammar.from_rules(str(grammar.start()), plain).compiled()
