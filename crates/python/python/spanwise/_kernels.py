"""The native kernels for potentials, on plain tensors.

Every function takes `terms`, `rules`, `roots` and `lengths`. The last are floating-point numbers on
the CPU, so that `torch.func` can treat all four alike.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from . import _native
from ._derivatives import Tensors
from .tree import Tree


def precision(*tensors: Tensor) -> torch.dtype:
    return torch.float64 if any(t.dtype == torch.float64 for t in tensors) else torch.float32


def on_cpu(tensor: Tensor, dtype: torch.dtype) -> Tensor:
    """In two steps, here and in `moved`: MPS has no `float64`, even in passing."""
    return tensor.to("cpu").to(dtype)


def moved(tensor: Tensor, device: torch.device, dtype: torch.dtype) -> Tensor:
    return tensor.to(dtype).to(device)


def like(tensor: Tensor, model: Tensor) -> Tensor:
    return moved(tensor, model.device, model.dtype)


def sizes(terms: Tensor, lengths: Tensor) -> list[int]:
    (batch, positions, _), given = terms.shape, lengths.tolist()
    whole = [int(size) for size in given if 0 <= size <= positions and size == int(size)]
    if len(whole) != batch or len(given) != batch:
        shown = ", ".join(f"{size:g}" for size in given)
        raise ValueError(f"expected {batch} lengths from 0 to {positions}, not [{shown}]")
    return whole


def _arrays(tensors: Iterable[Tensor], dtype: torch.dtype) -> list[Any]:
    return [on_cpu(tensor.detach(), dtype).contiguous().numpy() for tensor in tensors]


def _inputs(terms: Tensor, rules: Tensor, roots: Tensor) -> list[Any]:
    """Rules that are `expand`ed along the batch are passed once."""
    is_expanded = rules.dim() == 4 and len(rules) > 1 and rules.stride(0) == 0
    tensors = (terms, rules[0] if is_expanded else rules, roots)
    return _arrays(tensors, precision(*tensors))


def _zeros(shapes: Iterable[Sequence[int]], dtype: torch.dtype) -> list[Any]:
    """NumPy's, since PyTorch's would wake its threads to spin beside ours."""
    return [
        np.zeros(shape, np.float32 if dtype == torch.float32 else np.float64) for shape in shapes
    ]


def kept_shapes(terms: Tensor, rules: Tensor, roots: Tensor, keep: bool) -> list[Sequence[int]]:
    """In `float32`, each sentence's gradients are found on the way forward and kept.

    Unless asked to `keep` them, or in `float64`, the way back parses again, with the sentences'
    weights known. What is kept is then empty.
    """
    if keep and precision(terms, rules, roots) == torch.float32:
        return [terms.shape, (terms.shape[0], *rules.shape[-3:]), roots.shape]
    return [(0,)] * 3


def partition(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor, keep: bool) -> Tensors:
    """The log partitions, and then the three gradients that are kept."""
    dtype, threads = precision(terms, rules, roots), torch.get_num_threads()
    arguments = (_inputs(terms, rules, roots), sizes(terms, lengths), threads)
    kept = _zeros(kept_shapes(terms, rules, roots, keep), torch.float32)
    if dtype == torch.float32:
        scores = _native.by_sentence(*arguments, kept if kept[0].ndim > 1 else None)
    else:
        scores = _native.log_partition(*arguments, None)
    return torch.tensor(scores, dtype=dtype, device=terms.device), *map(torch.from_numpy, kept)


def weighted_gradients(
    terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor, weights: Tensor, *kept: Tensor
) -> Tensors:
    """Those of the log partitions' sum under `weights`. Expanded rules get one per sentence."""
    inputs = (terms, rules, roots)
    dtype = precision(*inputs)
    [factors] = _arrays([weights], dtype)
    if kept and kept[0].dim() > 1:
        found = [
            np.einsum("b,b...->b..." if each.ndim == own.dim() else "b,b...->...", factors, each)
            for each, own in zip(_arrays(kept, dtype), inputs, strict=True)
        ]
    else:
        found = _zeros((each.shape for each in inputs), dtype)
        arguments = (_arrays(inputs, dtype), sizes(terms, lengths), torch.get_num_threads())
        _native.log_partition(*arguments, (factors.tolist(), found))
    return tuple(like(torch.from_numpy(a), b) for a, b in zip(found, inputs, strict=True))


def marginals(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor) -> Tensors:
    batch, positions, _ = terms.shape
    out = np.zeros((batch, positions, positions + 1, roots.shape[1]))
    inputs = _inputs(terms, rules, roots)
    _native.span_marginals(inputs, sizes(terms, lengths), torch.get_num_threads(), out)
    return (like(torch.from_numpy(out), terms),)


def centred(logs: Tensor) -> Tensor:
    """Each row less its largest entry, which changes no posterior."""
    return logs - logs.detach().amax(-1, keepdim=True).nan_to_num(0.0, 0.0, 0.0)


def expected_score(logs: Tensor, counts: Tensor) -> Tensor:
    """By row of the first dimension. What is never used adds nothing, even if it is -inf or NaN."""
    return (logs.nan_to_num(0.0, 0.0, 0.0) * counts).flatten(1).sum(1)


def entropy(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor) -> Tensors:
    """The log partition less the expected score, in `float64` since they nearly cancel."""
    own_terms, own_rules, own_roots = (
        on_cpu(logs, torch.float64) for logs in (terms, rules, roots)
    )
    own_rules = centred(own_rules.flatten(-3)).view(rules.shape).expand(len(terms), -1, -1, -1)
    inputs = (centred(own_terms), own_rules, centred(own_roots))
    counts = _zeros((logs.shape for logs in inputs), torch.float64)
    weights = [1.0] * len(terms)
    arguments = (_arrays(inputs, torch.float64), sizes(terms, lengths), torch.get_num_threads())
    found = torch.tensor(
        _native.log_partition(*arguments, (weights, counts)), dtype=torch.float64, device="cpu"
    )
    for logs, own in zip(inputs, counts, strict=True):
        found -= expected_score(logs, torch.from_numpy(own))
    return (moved(found.clamp_min(0.0), terms.device, precision(terms, rules, roots)),)


def trees(
    terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor, decoding: tuple[int, int] | bool
) -> list[list[Tree]]:
    """`decoding` is a number of samples and a seed, or whether to decode for minimum risk."""
    arguments = (_inputs(terms, rules, roots), sizes(terms, lengths), torch.get_num_threads())
    by_sentence = _native.potential_trees(*arguments, decoding)
    return [[Tree._of(score, nodes) for score, nodes in found] for found in by_sentence]
