"""Forward and backward through a log partition: `spanwise.torch` against two peers.

Prints the rows of a table, given the number of threads and of rounds.
"""

import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import torch
import torch_factored
from spanwise.torch import log_partition
from torch import Tensor
from torch_struct import SentCFG

NONTERMINALS, PRETERMINALS, BATCH = 30, 60, 4

# One batch of each: the middles of the five fifths of WSJ section 24's lengths.
LENGTHS = [10, 17, 23, 30, 40]


def torch_struct(terms: Tensor, rules: Tensor, roots: Tensor) -> Tensor:
    return SentCFG((terms, rules.expand(BATCH, *rules.shape[-3:]), roots)).partition


# Ours first.
PARTITIONS: list[Callable[..., Tensor]] = [
    log_partition,
    torch_factored.log_partition,
    torch_struct,
]


def potentials(words: int, is_shared: bool) -> list[Tensor]:
    symbols = NONTERMINALS + PRETERMINALS
    rules = torch.randn(1 if is_shared else BATCH, NONTERMINALS, symbols**2).log_softmax(-1)
    rules = rules.view(-1, NONTERMINALS, symbols, symbols).squeeze(0)
    # About what a vocabulary of 10,000 words gives.
    terms = torch.randn(BATCH, words, PRETERMINALS) - 9.7
    roots = torch.randn(BATCH, NONTERMINALS).log_softmax(-1)
    return [each.clone().requires_grad_() for each in (terms, rules, roots)]


def step(partition: Callable[..., Tensor], inputs: list[Tensor]) -> list[Tensor]:
    scores = partition(*inputs)
    return [scores.detach(), *torch.autograd.grad(scores.sum(), inputs)]


def kilobytes(field: str) -> int:
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


def working_megabytes(contestant: int, is_shared: bool, threads: int) -> float:
    """How far one step on the longest batch raises a new process's resident memory."""
    warnings.simplefilter("ignore")
    torch.set_num_threads(threads)
    inputs = potentials(LENGTHS[-1], is_shared)
    # Loads autograd's own code, which is no part of either's work.
    torch.autograd.grad(inputs[0].exp().sum(), inputs[0])
    Path("/proc/self/clear_refs").write_text("5")
    before = kilobytes("VmRSS")
    step(PARTITIONS[contestant], inputs)
    return (kilobytes("VmHWM") - before) / 1000


def row(is_shared: bool, threads: int, rounds: int) -> str:
    torch.set_num_threads(threads)
    seconds = [0.0] * len(PARTITIONS)
    for inputs in (potentials(words, is_shared) for words in LENGTHS):
        best, results = [float("inf")] * len(PARTITIONS), {}
        for _ in range(rounds):
            for at, partition in enumerate(PARTITIONS):
                # Twice, since the first step after another's work finds its caches cold.
                for _ in range(2):
                    start = time.perf_counter()
                    results[at] = step(partition, inputs)
                    best[at] = min(best[at], time.perf_counter() - start)
        for result in results.values():
            torch.testing.assert_close(results[0], result, atol=1e-3, rtol=1e-3)
        seconds = [total + own for total, own in zip(seconds, best, strict=True)]
    ours, *peers = (BATCH * len(LENGTHS) / total for total in seconds)
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        memory = [
            pool.apply(working_megabytes, (contestant, is_shared, threads))
            for contestant in range(len(PARTITIONS))
        ]
    cells = [
        threads,
        f"{ours:.0f}",
        *(f"{ours / peer:.1f}" for peer in peers),
        *(f"{size:.0f}" for size in memory),
    ]
    return f"| {'Shared' if is_shared else 'Per sentence'} | {' | '.join(map(str, cells))} |"


def main() -> None:
    warnings.simplefilter("ignore")
    torch.manual_seed(0)
    most_threads, rounds = map(int, sys.argv[1:])
    for is_shared in (True, False):
        for threads in sorted({1, most_threads}):
            print(row(is_shared, threads, rounds), flush=True)


if __name__ == "__main__":
    main()
