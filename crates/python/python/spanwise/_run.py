"""What the trainers share: the loop over a run's steps, and the reports of those."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from . import _native
from ._common import warn

Record: TypeAlias = dict[str, Any]
"""A step's report, as the command's `--log` has it."""

T = TypeVar("T")


def steps(run: _native.Run[T]) -> Iterator[Record]:
    """Takes a run to its end. A step is in the checkpoint by the time that it is yielded."""
    warn(run.warnings)
    run.save_if_due()
    while (report := run.step()) is not None:
        run.save_if_due()
        yield json.loads(report)


def earlier_steps(run: _native.Run[T]) -> list[Record]:
    """The steps that a run has taken, or that its checkpoint had."""
    return [json.loads(report) for report in run.reports()]


@dataclass(frozen=True)
class Iteration:
    """What one pass of `train`, or one round of `Grammar.induce`, found.

    Attributes:
        restart: The run, or the grammar of an ensemble, counted from 1.
        iteration: The pass or round within that, counted from 1.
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

    @classmethod
    def _of(cls, record: Record) -> Iteration:
        fields = dict(record)
        dev = fields.pop("dev")
        return cls(**fields, dev_negative_log_likelihood=dev and dev["negative_log_likelihood"])


@dataclass(frozen=True)
class Cycle:
    """What one cycle of `Grammar.learn` has made of one grammar.

    Attributes:
        cycle: Counted from 1.
        grammar: Which grammar of the product, counted from 1.
        states: The latent states of all symbols.
        negative_log_likelihood: Of the training trees with their words.
        tokens: The words of those trees.
        dev_f1: The labelled F1 on the held-out trees, from 0 to 1. A product has it only once its
            last grammar has been through the cycle.
    """

    cycle: int
    grammar: int
    states: int
    negative_log_likelihood: float
    tokens: int
    dev_f1: float | None

    @classmethod
    def _of(cls, record: Record) -> Cycle:
        fields = dict(record)
        dev = fields.pop("dev")
        return cls(**fields, dev_f1=dev and dev["f1"])
