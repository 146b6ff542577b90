"""What `_kernels` computes, in operations that autograd records. The tensors require gradients."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import torch
from torch import Tensor

from . import _inside, _kernels
from ._derivatives import Tensors, gradients
from ._kernels import centred, expected_score, like, moved, on_cpu, precision


@dataclass(frozen=True)
class _Sentence:
    """The potentials of a sentence that has a tree, in `float64` on the CPU."""

    index: int
    terms: Tensor
    rules: Tensor
    roots: Tensor

    def centred(self) -> "_Sentence":
        rules = centred(self.rules.flatten()).view_as(self.rules)
        return _Sentence(self.index, centred(self.terms), rules, centred(self.roots))

    def no_spans(self) -> Tensor:
        words = len(self.terms)
        return self.terms.new_zeros(words, words + 1, len(self.roots))

    def known_total(self) -> float:
        words = self.terms.new_tensor([len(self.terms)])
        inputs = (self.terms[None], self.rules, self.roots[None], words)
        return float(_kernels.partition(*inputs, keep=False)[0].item())

    def total(self, spans: Tensor) -> Tensor:
        return _inside.log_partition(self.terms, self.rules, self.roots, spans, self.known_total())


def _sentences(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor) -> Iterator[_Sentence]:
    """Unbinding once spares each sentence a gradient of the whole batch's size."""
    sizes = _kernels.sizes(terms, lengths)
    terms, rules, roots = (on_cpu(each, torch.float64) for each in (terms, rules, roots))
    own_rules = rules.unbind() if rules.dim() == 4 else (rules,) * len(sizes)
    for at, (own_terms, own_roots) in enumerate(zip(terms.unbind(), roots.unbind(), strict=True)):
        sentence = _Sentence(at, own_terms[: sizes[at]], own_rules[at], own_roots)
        if sentence.known_total() > -math.inf:
            yield sentence


def _filled(value: float, *shape: int) -> Tensor:
    return torch.full(shape, value, dtype=torch.float64, device="cpu")


def partition(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor) -> Tensors:
    totals = _filled(-math.inf, len(terms))
    for sentence in _sentences(terms, rules, roots, lengths):
        totals[sentence.index] = sentence.total(sentence.no_spans())
    return (moved(totals, terms.device, precision(terms, rules, roots)),)


def weighted_gradients(
    terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor, weights: Tensor, *_kept: Tensor
) -> Tensors:
    return gradients(partition, (terms, rules, roots, lengths), (weights,))[:3]


def marginals(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor) -> Tensors:
    batch, positions, _ = terms.shape
    out = _filled(0.0, batch, positions, positions + 1, roots.shape[1])
    for sentence in _sentences(terms, rules, roots, lengths):
        spans, words = sentence.no_spans().requires_grad_(), len(sentence.terms)
        [posteriors] = torch.autograd.grad(sentence.total(spans), spans, create_graph=True)
        out[sentence.index, :words, : words + 1] = posteriors
    return (like(out, terms),)


def entropy(terms: Tensor, rules: Tensor, roots: Tensor, lengths: Tensor) -> Tensors:
    entropies = _filled(0.0, len(terms))
    for sentence in map(_Sentence.centred, _sentences(terms, rules, roots, lengths)):
        inputs, total = (
            (sentence.terms, sentence.rules, sentence.roots),
            sentence.total(sentence.no_spans()),
        )
        for logs, counts in zip(
            inputs, torch.autograd.grad(total, inputs, create_graph=True), strict=True
        ):
            total = total - expected_score(logs[None], counts[None])[0]
        entropies[sentence.index] = total
    return (moved(entropies, terms.device, precision(terms, rules, roots)),)
