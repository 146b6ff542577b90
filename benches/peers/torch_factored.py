"""The factored inside algorithm in plain PyTorch: matrix products, differentiated by autograd.

This is how a careful user would write it. It sums in probability space with a scale per cell, and
multiplies only the blocks of the rule table that a split can use.
"""

import torch
from torch import Tensor


def log_partition(terms: Tensor, rules: Tensor, roots: Tensor) -> Tensor:
    """Takes log potentials shaped as for `spanwise.torch.log_partition`, for two words or more."""
    batch, words, _ = terms.shape
    phrasal = roots.shape[-1]
    phrases, tags = slice(None, phrasal), slice(phrasal, None)
    weights = rules.exp()
    # By whether each child is a word: [left * right, parent].
    blocks = {
        (left is tags, right is tags): weights[..., left, right].flatten(-2).mT
        for left in (phrases, tags)
        for right in (phrases, tags)
    }
    # By width: cells [sentence, start, symbol] and their log scales [sentence, start].
    scales = {1: terms.detach().amax(-1)}
    cells = {1: (terms - scales[1][..., None]).exp()}
    for width in range(2, words + 1):
        starts = words - width + 1
        logs = {k: scales[k][:, :starts] + scales[width - k][:, k:] for k in range(1, width)}
        top = torch.stack(list(logs.values())).amax(0)
        by_block: dict[tuple[bool, bool], list[int]] = {}
        for k in logs:
            by_block.setdefault((k == 1, width - k == 1), []).append(k)
        total = terms.new_zeros(batch, starts, phrasal)
        for block, splits in by_block.items():
            lefts = torch.stack([cells[k][:, :starts] for k in splits], -1)
            rights = torch.stack([cells[width - k][:, k:] for k in splits], -2)
            factors = (torch.stack([logs[k] for k in splits], -1) - top[..., None]).exp()
            total = total + (lefts @ (rights * factors[..., None])).flatten(-2) @ blocks[block]
        largest = total.detach().amax(-1)
        cells[width], scales[width] = total / largest[..., None], top + largest.log()
    return (cells[words][:, 0] * roots.exp()).sum(-1).log() + scales[words][:, 0]
