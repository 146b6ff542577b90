"""The inside pass in PyTorch's own operations, which it can differentiate to any order.

It is several times as slow as the kernels, and serves only for derivatives beyond the first. Both
forms are for one sentence in `float64`. A diagonal holds the spans of one width, by start and
symbol, and `spans` is added to each nonterminal over each span, by start, end and nonterminal:

    inside[i, j, a] = spans[i, j, a]
                    + log Σ_kbc exp(rules[a, b, c] + inside[i, k, b] + inside[k, j, c])
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

# Stands for -inf, whose differences are NaN. No sum of potentials of `float32` comes near it.
_IMPOSSIBLE = -1e100

# The scaled form is trusted while no cell shrinks by more than this.
_LEAST_SCALE = 1e-50


def log_partition(
    terms: Tensor, rules: Tensor, roots: Tensor, spans: Tensor, known: float
) -> Tensor:
    """Scaled if that gives the `known` value, and otherwise in logarithms."""
    terms, rules, roots = (each.clamp_min(_IMPOSSIBLE) for each in (terms, rules, roots))
    total, largest = _scaled(terms, rules, roots, spans)
    is_close = abs(total.item() - known) <= 1e-9 + 1e-14 * largest
    return total if is_close else _in_logs(terms, rules, roots, spans)


def _of_width(spans: Tensor, width: int) -> Tensor:
    return spans.diagonal(width).T


def _children(diagonals: list[Tensor]) -> tuple[Tensor, Tensor]:
    """The left and right children of the next diagonal's spans, by split and start."""
    count, splits = len(diagonals[-1]) - 1, list(enumerate(diagonals, 1))
    left = torch.stack([diagonal[:count] for _, diagonal in splits])
    right = torch.stack([diagonals[-split][split : split + count] for split, _ in splits])
    return left, right


def _scaled(terms: Tensor, rules: Tensor, roots: Tensor, spans: Tensor) -> tuple[Tensor, float]:
    """Each cell is its values times a constant, whose logarithm is kept apart.

    Returns the total, NaN if it is in doubt, and the size of the logarithms that went into it.
    """
    nonterminals, preterminals = len(roots), terms.shape[1]
    of_terms, of_rules, of_roots = (
        terms.detach().amax(1),
        rules.detach().max(),
        roots.detach().max(),
    )
    weights = (rules - of_rules).exp().flatten(1).T
    values, logs = [pad((terms - of_terms[:, None]).exp(), (nonterminals, 0))], [of_terms]
    doubt = torch.full_like(of_roots, torch.nan), 0.0
    for width in range(2, len(terms) + 1):
        (left, right), by_split = _children(values), torch.add(*_children(logs))
        log = by_split.amax(0)
        pairs = torch.einsum("ksb,ksc->sbc", left * (by_split - log).exp()[..., None], right)
        cells = pairs.flatten(1) @ weights * _of_width(spans, width).exp()
        scale = cells.detach().amax(1)
        if scale.min() < _LEAST_SCALE:
            return doubt
        values.append(pad(cells / scale[:, None], (0, preterminals)))
        logs.append(log + of_rules + scale.log())
    total = values[-1][0, :nonterminals] @ (roots - of_roots).exp()
    size = of_terms.abs().sum() + len(terms) * of_rules.abs() + of_roots.abs()
    return doubt if total < _LEAST_SCALE else (total.log() + logs[-1][0] + of_roots, size.item())


def _log_sum(logs: Tensor, dim: int) -> Tensor:
    """`logsumexp`, whose own derivatives need not sum to one where the logarithms are large."""
    largest = logs.detach().amax(dim, keepdim=True)
    return (logs - largest).exp().sum(dim).log() + largest.squeeze(dim)


def _in_logs(terms: Tensor, rules: Tensor, roots: Tensor, spans: Tensor) -> Tensor:
    """This keeps a number for each rule over each span."""
    nonterminals, preterminals = len(roots), terms.shape[1]
    inside = [pad(terms, (nonterminals, 0), value=_IMPOSSIBLE)]
    for width in range(2, len(terms) + 1):
        left, right = _children(inside)
        pairs = _log_sum(left[..., :, None] + right[..., None, :], 0)
        cells = _log_sum((pairs[:, None] + rules).flatten(2), 2) + _of_width(spans, width)
        inside.append(pad(cells, (0, preterminals), value=_IMPOSSIBLE))
    return _log_sum(inside[-1][0, :nonterminals] + roots, 0)
