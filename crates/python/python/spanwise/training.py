"""Estimating a grammar's probabilities from sentences."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from . import _native
from ._common import FilePath, Sentence, check_is_batch, tokens_of, warn
from ._run import Iteration, earlier_steps, steps
from .grammar import Grammar, GrammarSource, as_grammar
from .parser import parser_options
from .tree import Tree

__all__ = ["Iteration", "Training", "train"]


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
        "checkpoint": checkpoint,
    }
    examples = [_example(*pair) for pair in zip(given, weights, strict=True)]
    held_out = [_example(sentence, 1.0) for sentence in dev]
    run = _native.start_training(as_grammar(grammar)._native, examples, held_out, options)
    history = [Iteration._of(record) for record in earlier_steps(run)]
    unparsable = 0
    for last in map(Iteration._of, steps(run)):
        history.append(last)
        if last.unparsable > unparsable and (failure := run.first_failure()):
            unparsable = last.unparsable
            index, cause = failure
            warn([f"{unparsable} sentences are left out, the first at index {index}: {cause}"])
        if callback is not None:
            callback(last)
    return Training(Grammar._of(run.result()), history)


def _example(
    sentence: Sentence | Tree, count: float
) -> tuple[list[str], float, list[tuple[int, int]]]:
    if isinstance(sentence, Tree):
        return sentence.words, count, [(start, end) for _, start, end in sentence.spans()]
    return tokens_of(sentence), count, []
