"""A differentiable log partition for neural and compound PCFGs, on the CPU's tuned kernels.

The arguments are those of torch-struct's `SentCFG`, as natural-log potentials:

- `terms`, of shape `[B, N, T]`: each preterminal at each position.
- `rules`, of shape `[B, NT, NT + T, NT + T]` with nonterminals first; or without `B`, shared by
  all sentences.
- `roots`, of shape `[B, NT]`.
- `lengths`, of shape `[B]`. By default every sentence has `N` words.

A potential may have any size, or be `-inf`. Tensors on other devices are copied to the CPU and
back. The number of threads is `torch.get_num_threads()`.

Derivatives of any order, `torch.func` and `torch.compile` all work. Values, and the gradient of
`log_partition`, come from the kernels; other derivatives from a slower pass in plain PyTorch.
"""

from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeAlias, TypeVar, cast

import torch
from torch import Tensor

from . import _kernels, _traced
from ._derivatives import Opaque, Tensors, map_in_turn
from ._native import MAX_TREES
from .tree import Tree

_CAN_COMPILE = hasattr(torch.library, "custom_op")
if _CAN_COMPILE:
    from . import _compiled

__all__ = [
    "best_trees",
    "entropy",
    "log_partition",
    "minimum_risk_trees",
    "sample_trees",
    "span_marginals",
]

Lengths: TypeAlias = Tensor | Sequence[int] | None

_P = ParamSpec("_P")
_R = TypeVar("_R")

_MAX_KEPT_GRADIENTS = 1 << 26


def _between_graphs(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Has `torch.compile` call it as it is."""
    return cast(Callable[_P, _R], torch.compiler.disable(function)) if _CAN_COMPILE else function


def log_partition(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Lengths = None) -> Tensor:
    """The log of each sentence's total over all trees, of shape `[B]`.

    It is within `1e-4 + 1e-5·|log Z|` of the exact value, and for `float64` computed in that. A
    sentence without a tree, as one of one word, gets `-inf` and gradient 0.
    """
    inputs = _checked(terms, rules, roots, lengths)
    wants_gradient = torch.is_grad_enabled() and any(t.requires_grad for t in (terms, rules, roots))
    fits = rules.dim() == 4 or terms.shape[0] * rules.numel() <= _MAX_KEPT_GRADIENTS
    is_compiling = _CAN_COMPILE and torch.compiler.is_compiling()
    function = _compiled.partition if is_compiling else _LogPartition.apply
    scores: Tensor = function(*inputs, wants_gradient and fits)[0]
    return scores


@_between_graphs
def span_marginals(
    terms: Tensor,
    rules: Tensor,
    roots: Tensor,
    lengths: Lengths = None,
    *,
    differentiable: bool = False,
) -> Tensor:
    """The posterior of each nonterminal over each span, with a gradient only if `differentiable`.

    Its shape is `[B, N, N + 1, NT]`, by sentence, start, end (exclusive) and nonterminal.
    """
    inputs = [
        each if differentiable else each.detach() for each in _checked(terms, rules, roots, lengths)
    ]
    return Opaque(_kernels.marginals, _traced.marginals)(*inputs)[0]


@_between_graphs
def entropy(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Lengths = None) -> Tensor:
    """That of each sentence's trees, in nats, of shape `[B]`; 0 without a tree."""
    return Opaque(_kernels.entropy, _traced.entropy)(*_checked(terms, rules, roots, lengths))[0]


@_between_graphs
def best_trees(
    terms: Tensor, rules: Tensor, roots: Tensor, lengths: Lengths = None
) -> list[Tree | None]:
    """Each sentence's best tree, with its score as `log_probability`; None if it has no tree.

    Labels are `N0`, `N1`, … and `T0`, `T1`, …, and the words are the positions `0`, `1`, ….
    """
    found = _kernels.trees(*_checked(terms, rules, roots, lengths), False)
    return [next(iter(trees), None) for trees in found]


@_between_graphs
def minimum_risk_trees(
    terms: Tensor, rules: Tensor, roots: Tensor, lengths: Lengths = None
) -> list[Tree | None]:
    """As `best_trees`, for the tree with the most expected correct spans.

    Each span has its likeliest label, and `log_probability` is the log partition.
    """
    found = _kernels.trees(*_checked(terms, rules, roots, lengths), True)
    return [next(iter(trees), None) for trees in found]


@_between_graphs
def sample_trees(
    terms: Tensor,
    rules: Tensor,
    roots: Tensor,
    lengths: Lengths = None,
    *,
    n: int = 1,
    seed: int | None = None,
) -> list[list[Tree]]:
    """For each sentence, `n` trees drawn from its posterior, as in `best_trees`; none without one.

    By default the seed is drawn from PyTorch's generator.
    """
    if not 1 <= n <= MAX_TREES:
        raise ValueError(f"n must be from 1 to {MAX_TREES}")
    if seed is None:
        seed = int(torch.randint(1 << 62, (), device="cpu"))
    return _kernels.trees(*_checked(terms, rules, roots, lengths), (n, seed % (1 << 64)))


def _checked(
    terms: Tensor, rules: Tensor, roots: Tensor, lengths: Lengths
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """The arguments as `_kernels` takes them, which checks the lengths' values."""
    is_valid = terms.dim() == 3 and roots.dim() == 2
    if is_valid:
        (batch, positions, preterminals), nonterminals = terms.shape, roots.shape[1]
        one = (nonterminals, nonterminals + preterminals, nonterminals + preterminals)
        is_valid = roots.shape[0] == batch and tuple(rules.shape) == (
            one if rules.dim() == 3 else (batch, *one)
        )
    if not is_valid:
        raise ValueError(
            "expected terms [B, N, T], rules [B, NT, NT+T, NT+T] and roots [B, NT], not "
            f"terms {list(terms.shape)}, rules {list(rules.shape)}, roots {list(roots.shape)}"
        )
    if not all(tensor.is_floating_point() for tensor in (terms, rules, roots)):
        raise TypeError("potentials must be floating-point tensors")
    if lengths is None:
        lengths = torch.full((batch,), positions, device="cpu")
    return terms, rules, roots, _kernels.on_cpu(torch.as_tensor(lengths), torch.float32)


class _LogPartition(torch.autograd.Function):
    """Unlike an `Opaque`, it has the kernels for its gradient too."""

    @staticmethod
    def forward(
        terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor, keep: bool
    ) -> Tensors:
        return _kernels.partition(terms, rules, roots, lengths, keep)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensors) -> None:  # noqa: ANN401
        ctx.mark_non_differentiable(*output[1:])
        ctx.set_materialize_grads(False)
        ctx.save_for_backward(*inputs[:4], *output[1:])
        ctx.save_for_forward(*inputs[:4], output[0])

    @staticmethod
    def backward(ctx: Any, weights: Tensor | None, *_: None) -> tuple[Tensor | None, ...]:  # noqa: ANN401
        if weights is None:
            return (None,) * 5
        saved, gradients = (
            ctx.saved_tensors,
            Opaque(_kernels.weighted_gradients, _traced.weighted_gradients),
        )
        return *gradients(*saved[:4], weights, *saved[4:]), None, None

    @staticmethod
    def jvp(ctx: Any, *tangents: Tensor | None) -> tuple[Tensor | None, ...]:  # noqa: ANN401
        saved, partition = ctx.saved_tensors, Opaque(_traced.partition, _traced.partition)
        return *partition.forward(saved[:4], saved[4:], tangents[:4]), None, None, None

    @staticmethod
    def vmap(info: Any, dims: Sequence[Any], *arguments: Any) -> tuple[Tensors, tuple[int, ...]]:  # noqa: ANN401
        return map_in_turn(_LogPartition.apply, info.batch_size, dims, arguments)
