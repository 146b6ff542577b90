"""Grammar induction."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from . import _native
from ._common import FilePath, Sentence, check_is_batch, tokens_of, warn
from .grammar import Grammar, GrammarSource, as_grammar
from .parser import parser_options
from .tree import Tree


@dataclass(frozen=True)
class Iteration:
    """What one pass over the sentences found. Runs and passes count from 1.

    Attributes:
        negative_log_likelihood: Of the parsed sentences, under the weights before the update.
        tokens: The words of those sentences.
        unparsable: How many sentences could not be parsed.
        dev_negative_log_likelihood: Of the held-out sentences, after the update.
        acceptance: The share of proposals that Metropolis-Hastings accepted.
        rules: How many are left.
    """

    restart: int
    iteration: int
    negative_log_likelihood: float
    tokens: float
    unparsable: int
    dev_negative_log_likelihood: float | None
    acceptance: float | None
    rules: int


@dataclass(frozen=True)
class Training:
    """The best run's grammar, and every pass of every run."""

    grammar: Grammar
    history: list[Iteration]


def train(
    grammar: GrammarSource,
    sentences: Iterable[Sentence | Tree],
    *,
    method: Literal["em", "vb", "stepwise", "mh"] = "em",
    iterations: int = _native.ITERATIONS,
    counts: Iterable[float] | None = None,
    dev: Iterable[Sentence] = (),
    restarts: int = _native.RESTARTS,
    tolerance: float = _native.TOLERANCE,
    prune: float = _native.PRUNE,
    alpha: float | None = None,
    batch_size: int = _native.BATCH_SIZE,
    step_decay: float = _native.STEP_DECAY,
    seed: int = 0,
    checkpoint: FilePath | None = None,
    callback: Callable[[Iteration], object] | None = None,
    threads: int | None = None,
    engine: str = "auto",
    device: Literal["cpu", "cuda"] = "cpu",
    max_length: int = _native.MAX_LENGTH,
    max_memory: int | None = None,
) -> Training:
    """Estimates a grammar's probabilities, as `spanwise train` does with the flags of these names.

    Args:
        grammar: Where to start, such as `Grammar.random(sentences, 30)`.
        sentences: For a `Tree`, only parses that cross none of its brackets count.
        counts: How often each sentence occurs.
        checkpoint: A file that is written after each pass, and resumed from if it exists.
        callback: Called after each pass.
    """
    check_is_batch(sentences)
    check_is_batch(dev)
    given = list(sentences)
    weights = [1.0] * len(given) if counts is None else counts
    options = {
        "parser": parser_options(engine, device, threads, max_length, max_memory),
        "method": method,
        "iterations": iterations,
        "restarts": restarts,
        "tolerance": tolerance,
        "prune": prune,
        "alpha": alpha,
        "batch_size": batch_size,
        "step_decay": step_decay,
        "seed": seed,
    }
    examples = [_example(*pair) for pair in zip(given, weights, strict=True)]
    held_out = [_example(sentence, 1.0) for sentence in dev]
    trainer = _native.Trainer(as_grammar(grammar)._native, examples, held_out, options)
    if checkpoint is not None:
        # Saving at once finds an unwritable path before any work is spent.
        (trainer.resume if os.path.exists(checkpoint) else trainer.save)(checkpoint)
    history = [Iteration(*fields) for fields in trainer.history(0)]
    unparsable = 0
    while trainer.step():
        history.append(last := Iteration(*trainer.history(len(history))[0]))
        if last.unparsable > unparsable:
            unparsable, (index, cause) = last.unparsable, trainer.failures()[0]
            warn([f"{unparsable} sentences are left out, the first at index {index}: {cause}"])
        if checkpoint is not None:
            trainer.save(checkpoint)
        if callback is not None:
            callback(last)
    return Training(Grammar._of(trainer.grammar()), history)


def _example(
    sentence: Sentence | Tree, count: float
) -> tuple[list[str], float, list[tuple[int, int]]]:
    if isinstance(sentence, Tree):
        return sentence.words, count, [(start, end) for _, start, end in sentence.spans()]
    return tokens_of(sentence), count, []
