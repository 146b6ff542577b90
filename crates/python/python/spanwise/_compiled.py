"""The log partition as operators that `torch.compile` keeps in its graph. They need PyTorch 2.4."""

from typing import Any

import torch
from torch import Tensor

from . import _kernels


@torch.library.custom_op("spanwise::partition", mutates_args=())
def partition(
    terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor, keep: bool
) -> list[Tensor]:
    return list(_kernels.partition(terms, rules, roots, lengths, keep))


@partition.register_fake
def _(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor, keep: bool) -> list[Tensor]:
    scores = terms.new_empty(terms.shape[0], dtype=_kernels.precision(terms, rules, roots))
    shapes = _kernels.kept_shapes(terms, rules, roots, keep)
    return [scores, *(lengths.new_empty(shape, dtype=torch.float32) for shape in shapes)]


@torch.library.custom_op("spanwise::weighted_gradients", mutates_args=())
def _weighted_gradients(tensors: list[Tensor]) -> list[Tensor]:
    return list(_kernels.weighted_gradients(*tensors))


@_weighted_gradients.register_fake
def _(tensors: list[Tensor]) -> list[Tensor]:
    return [each.new_empty(each.shape) for each in tensors[:3]]


def _setup(ctx: Any, inputs: tuple[Any, ...], output: list[Tensor]) -> None:  # noqa: ANN401
    ctx.mark_non_differentiable(*output[1:])
    ctx.save_for_backward(*inputs[:4], *output[1:])


def _backward(ctx: Any, weights: list[Tensor]) -> tuple[Tensor | None, ...]:  # noqa: ANN401
    saved = ctx.saved_tensors
    return *_weighted_gradients([*saved[:4], weights[0], *saved[4:]]), None, None


partition.register_autograd(_backward, setup_context=_setup)
