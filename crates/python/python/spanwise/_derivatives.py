"""Functions that autograd and `torch.func` can differentiate and map without looking inside."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import torch
from torch import Tensor

Tensors: TypeAlias = tuple[Tensor, ...]


@dataclass(frozen=True)
class Opaque:
    """A function from tensors to a tuple of them.

    Attributes:
        value: Computes it from plain tensors, by any means.
        traced: Computes it in operations that autograd records. It too gets plain tensors, so it
            may branch on their values.
    """

    value: Callable[..., Tensors]
    traced: Callable[..., Tensors]

    def __call__(self, *inputs: Tensor) -> Tensors:
        if any(map(_is_batched_by_autograd, inputs)):
            return _map_autograd_batch(self, inputs)
        outputs: Tensors = _Apply.apply(self, *inputs)
        return outputs

    def backward(self, count: int) -> Opaque:
        """From its `count` inputs and its outputs' gradients, to the inputs' gradients."""

        def traced(*tensors: Tensor) -> Tensors:
            return gradients(self.traced, tensors[:count], tensors[count:])

        return Opaque(lambda *tensors: _untraced(traced, tensors), traced)

    def forward(
        self, inputs: Tensors, outputs: Tensors, tangents: Sequence[Tensor | None]
    ) -> Tensors:
        """Its outputs' tangents: the backward pass is linear, and this is its transpose."""
        given = [
            torch.zeros_like(a) if b is None else b for a, b in zip(inputs, tangents, strict=True)
        ]
        twice = self.backward(len(inputs)).backward(len(inputs) + len(outputs))
        return twice(*inputs, *map(torch.zeros_like, outputs), *given)[len(inputs) :]


def gradients(function: Callable[..., Tensors], inputs: Tensors, weights: Tensors) -> Tensors:
    """Those of a function's outputs under these weights, recorded so that they have their own."""
    # With views, a path to an input by way of the weights or another input does not count.
    own = tuple(each.view_as(each) for each in inputs)
    pairs = [pair for pair in zip(function(*own), weights, strict=True) if pair[0].requires_grad]
    if not pairs:
        return tuple(map(torch.zeros_like, own))
    outputs, factors = zip(*pairs, strict=True)
    found = torch.autograd.grad(outputs, own, factors, create_graph=True, allow_unused=True)
    return tuple(torch.zeros_like(a) if b is None else b for a, b in zip(own, found, strict=True))


def _untraced(function: Callable[..., Tensors], tensors: Tensors) -> Tensors:
    with torch.enable_grad():
        outputs = function(*(each.detach().requires_grad_() for each in tensors))
    return tuple(each.detach().clone() for each in outputs)


def map_in_turn(
    function: Callable[..., Tensors], size: int, dims: Sequence[Any], arguments: Sequence[Any]
) -> tuple[Tensors, tuple[int, ...]]:
    """A rule for `vmap` that calls the function on one slice after another."""

    def sliced(at: int) -> list[Any]:
        pairs = zip(arguments, dims, strict=True)
        return [each.select(dim, at) if isinstance(dim, int) else each for each, dim in pairs]

    results = [function(*sliced(at)) for at in range(size)]
    return tuple(map(torch.stack, zip(*results, strict=True))), (0,) * len(results[0])


def _is_batched_by_autograd(tensor: Tensor) -> bool:
    """`is_grads_batched` and `jacobian(vectorize=True)` use an older `vmap`, without rules."""
    return bool(torch._C._functorch.is_legacy_batchedtensor(tensor))


def _map_autograd_batch(function: Opaque, inputs: Tensors) -> Tensors:
    """Takes that batch apart. PyTorch has only private calls for this."""
    level = torch._C._vmapmode_increment_nesting() - 1
    torch._C._vmapmode_decrement_nesting()
    dims = [0 if _is_batched_by_autograd(each) else None for each in inputs]
    plain = [
        each if dim is None else torch._remove_batch_dim(each, level, 0, 0)
        for each, dim in zip(inputs, dims, strict=True)
    ]
    outputs, _ = map_in_turn(function, len(plain[dims.index(0)]), dims, plain)
    return tuple(torch._add_batch_dim(each, 0, level) for each in outputs)


class _Apply(torch.autograd.Function):
    @staticmethod
    def forward(function: Opaque, *inputs: Tensor) -> Tensors:
        return function.value(*inputs)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensors) -> None:  # noqa: ANN401
        ctx.function, ctx.count = inputs[0], len(inputs) - 1
        ctx.save_for_backward(*inputs[1:])
        ctx.save_for_forward(*inputs[1:], *output)

    @staticmethod
    def backward(ctx: Any, *weights: Tensor) -> tuple[Tensor | None, ...]:  # noqa: ANN401
        return None, *ctx.function.backward(ctx.count)(*ctx.saved_tensors, *weights)

    @staticmethod
    def jvp(ctx: Any, _: None, *tangents: Tensor | None) -> Tensors:  # noqa: ANN401
        function: Opaque = ctx.function
        saved = ctx.saved_tensors
        return function.forward(saved[: ctx.count], saved[ctx.count :], tangents)

    @staticmethod
    def vmap(info: Any, dims: Sequence[Any], *arguments: Any) -> tuple[Tensors, tuple[int, ...]]:  # noqa: ANN401
        return map_in_turn(_Apply.apply, info.batch_size, dims, arguments)
