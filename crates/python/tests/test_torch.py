import itertools
import math
import runpy
import warnings
from collections import Counter

import pytest
import torch
from spanwise.torch import (
    best_trees,
    entropy,
    log_partition,
    minimum_risk_trees,
    sample_trees,
    span_marginals,
)
from torch_struct import SentCFG

pytestmark = [pytest.mark.torch, pytest.mark.filterwarnings("ignore:.*arg_constraints")]


def potentials(sizes, lengths, dtype=torch.float32, spread=2.0, shared=False):
    (nonterminals, preterminals), batch = sizes, len(lengths)
    symbols, generator = nonterminals + preterminals, torch.Generator().manual_seed(sum(lengths))
    rules = (nonterminals, symbols, symbols)
    shapes = [
        (batch, max(lengths), preterminals),
        rules if shared else (batch, *rules),
        (batch, nonterminals),
    ]
    return [
        (spread * torch.randn(shape, generator=generator, dtype=dtype)).requires_grad_()
        for shape in shapes
    ]


def oracle(terms, rules, roots, lengths):
    rules = rules.expand(len(lengths), *rules.shape[-3:])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return SentCFG(
            (terms.double(), rules.double(), roots.double()), lengths=torch.tensor(lengths)
        )


def assert_same(inputs, got, want):
    torch.testing.assert_close(got.double(), want, atol=1e-4, rtol=1e-5)
    weights = torch.tensor([1.5, -0.25, 0.0, 3.0][: len(got)])
    gradients = [torch.autograd.grad((each * weights).sum(), inputs) for each in (got, want)]
    torch.testing.assert_close(*gradients, atol=2e-5, rtol=3e-4)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize(
    ("sizes", "lengths", "spread"),
    [
        ((1, 1), [2], 1.0),
        ((3, 5), [7, 2, 4, 9], 2.0),
        ((17, 4), [12, 3], 2.0),
        ((30, 60), [8, 5], 1.0),
        # Far beyond the range of f32.
        ((3, 4), [14, 6], 60.0),
    ],
)
def test_values_and_gradients_are_those_of_torch_struct(sizes, lengths, spread, dtype, shared):
    inputs = potentials(sizes, lengths, dtype, spread, shared)
    got = log_partition(*inputs, torch.tensor(lengths))
    assert got.dtype == dtype
    assert_same(inputs, got, oracle(*inputs, lengths).partition)
    with torch.no_grad():
        torch.testing.assert_close(log_partition(*inputs, lengths), got, atol=2e-4, rtol=2e-5)


def test_shared_rules_too_large_to_keep_by_sentence(monkeypatch):
    monkeypatch.setattr("spanwise.torch._MAX_KEPT_GRADIENTS", 0)
    lengths = [5, 3, 4]
    inputs = potentials((3, 2), lengths, shared=True)
    assert_same(inputs, log_partition(*inputs, lengths), oracle(*inputs, lengths).partition)


def test_results_do_not_depend_on_threads_or_earlier_calls():
    lengths, results, threads = [9, 4, 7, 9], [], torch.get_num_threads()
    for count in (1, 3, 2):
        torch.set_num_threads(count)
        log_partition(*potentials((18, 20), [3] * count, shared=True))
        inputs = potentials((18, 20), lengths, shared=True)
        scores = log_partition(*inputs, lengths)
        results.append([scores, *torch.autograd.grad(scores.sum(), inputs)])
    torch.set_num_threads(threads)
    torch.testing.assert_close(results[1:], results[:1] * 2, atol=0, rtol=0)


def test_expanded_and_transposed_tensors():
    lengths = [5, 3, 4]
    terms, rules, roots = inputs = potentials((3, 2), lengths, shared=True)
    views = (terms, rules.transpose(1, 2).expand(3, -1, -1, -1), roots[:1].expand(3, -1))
    assert_same(inputs, log_partition(*views, lengths), oracle(*views, lengths).partition)


@pytest.mark.parametrize("shared", [False, True])
def test_marginals_and_best_trees(shared):
    lengths = [6, 2, 5]
    terms, rules, roots = inputs = potentials((3, 4), lengths, torch.float64, shared=shared)
    theirs, ours = oracle(*inputs, lengths), span_marginals(*inputs, lengths)
    by_width = theirs.marginals[3].detach()
    want = torch.zeros_like(ours)
    for width in range(2, 7):
        for start in range(7 - width):
            want[:, start, start + width] = by_width[:, width - 2, start]
    torch.testing.assert_close(ours, want, atol=1e-5, rtol=1e-4)

    def symbol(tree):
        return int(tree.label[1:]) + 3 * tree.label.startswith("T")

    def weigh(at, tree):
        if tree.label.startswith("T"):
            return terms[at, int(tree.children[0]), int(tree.label[1:])]
        rule = (rules if shared else rules[at])[symbol(tree)][tuple(map(symbol, tree.children))]
        return rule + sum(weigh(at, child) for child in tree.children)

    for at, tree in enumerate(best_trees(*inputs, lengths)):
        own = (roots[at, symbol(tree)] + weigh(at, tree)).item()
        assert (
            tree.log_probability
            == pytest.approx(own)
            == pytest.approx(theirs.max[at].item(), abs=1e-4)
        )


@pytest.mark.parametrize("shared", [False, True])
def test_sentences_without_a_tree_and_a_tree_beyond_f64(shared):
    """Nonterminal 1 outweighs 0 by e^300 per word, but only 0 can be on top."""
    rules = torch.full((2, 3, 3), -math.inf)
    rules[0, 0, 2] = rules[0, 2, 2] = -300.0
    rules[1, 1, 2] = rules[1, 2, 2] = 0.0
    terms, roots = torch.zeros(4, 6, 1), torch.tensor([0.0, -math.inf]).repeat(4, 1)
    terms[1, 2], terms[2, 1:] = -math.inf, math.nan
    inputs = [
        each.requires_grad_()
        for each in (terms, rules if shared else rules.repeat(4, 1, 1, 1), roots)
    ]
    lengths = [6, 6, 1, 0]
    scores = log_partition(*inputs, lengths)
    assert scores.tolist() == pytest.approx([-1500, -math.inf, -math.inf, -math.inf])
    by_term, by_rule, by_root = torch.autograd.grad(scores, inputs, torch.full((4,), -2.0))
    assert by_term.sum(dim=(1, 2)).tolist() == pytest.approx([-12, 0, 0, 0])
    assert by_rule.flatten()[[2, 8]].tolist() == pytest.approx(
        [-8, -2]
    ) and by_rule.sum() == pytest.approx(-10)
    assert by_root.flatten().tolist() == pytest.approx([-2] + [0] * 7)
    assert span_marginals(*inputs, lengths).sum(dim=(1, 2, 3)).tolist() == pytest.approx(
        [5, 0, 0, 0]
    )
    assert [tree is None for tree in best_trees(*inputs, lengths)] == [False, True, True, True]


def test_bad_arguments():
    terms, rules, roots = potentials((2, 3), [4, 4])
    for arguments, message in [
        ((terms, rules[:, :, 1:], roots), "expected terms"),
        ((terms[0], rules, roots), "expected terms"),
        ((terms, rules, roots, [4, 5]), "lengths"),
        ((terms * math.nan, rules, roots), "NaN"),
    ]:
        with pytest.raises(ValueError, match=message):
            log_partition(*arguments)
    assert log_partition(terms[:0], rules[:0], roots[:0]).shape == (0,)


def test_the_example_learns(examples):
    losses = runpy.run_path(str(examples / "neural_pcfg.py"))["main"]()
    assert losses[-1] < 0.6 * losses[0]


def enumerated(terms, rules, roots):
    """Every tree of one sentence, in brackets, with its score and its labelled spans."""
    nonterminals = len(roots)

    def over(start, end):
        if end == start + 1:
            for tag, score in enumerate(terms[start]):
                yield nonterminals + tag, f"(T{tag} {start})", score, []
            return
        for split in range(start + 1, end):
            for left, right in itertools.product(over(start, split), over(split, end)):
                for parent in range(nonterminals):
                    score = rules[parent, left[0], right[0]] + left[2] + right[2]
                    spans = [(start, end, parent), *left[3], *right[3]]
                    yield parent, f"(N{parent} {left[1]} {right[1]})", score, spans

    tops, texts, scores, spans = zip(*over(0, len(terms)), strict=True)
    return texts, torch.stack(scores) + roots[list(tops)], spans


def extreme(kind, seed, dtype):
    generator = torch.Generator().manual_seed(seed)
    inputs = [torch.randn(shape, generator=generator) for shape in [(1, 4, 1), (2, 3, 3), (1, 2)]]
    for each in inputs:
        chosen = torch.rand(each.shape, generator=generator) < 0.5
        if kind == "wide":
            each *= [30, 300, 3000, 1e5][seed % 4]
        elif kind == "shifted":
            each += 1e5
        elif kind == "masked":
            each[chosen] = [-1e9, -math.inf, -750.0, -100.0][seed % 4]
        elif kind == "peaked":
            each[chosen] += [800, 90][seed % 2]
    return [each.to(dtype).requires_grad_() for each in inputs]


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
@pytest.mark.parametrize("kind", ["plain", "wide", "shifted", "masked", "peaked"])
def test_potentials_of_any_size_against_enumeration(kind, dtype):
    def close(got, want):
        torch.testing.assert_close(got, want, atol=2e-4, rtol=1e-4, check_dtype=False)

    for seed in range(24):
        terms, rules, roots = inputs = extreme(kind, seed, dtype)
        texts, scores, spans = enumerated(terms[0].double(), rules.double(), roots[0].double())
        got = log_partition(*inputs)[0]
        if scores.max() == -math.inf:
            assert got == -math.inf and entropy(*inputs) == 0 and best_trees(*inputs) == [None]
            assert sample_trees(*inputs) == [[]] and minimum_risk_trees(*inputs) == [None]
            continue
        possible = scores > -math.inf
        logs = scores[possible].log_softmax(0)
        for ours, theirs in [(got, scores.logsumexp(0)), (entropy(*inputs)[0], -logs.exp() @ logs)]:
            close(ours, theirs)
            close(*(torch.autograd.grad(it, inputs, retain_graph=True) for it in (ours, theirs)))
        want = torch.zeros(4, 5, 2, dtype=torch.float64)
        for own, share in zip(spans, scores.detach().softmax(0), strict=True):
            for span in own:
                want[span] += share
        close(span_marginals(*inputs)[0], want)
        [best], [sampled] = best_trees(*inputs), sample_trees(*inputs, seed=seed)
        assert best.log_probability == pytest.approx(scores.max().item(), rel=1e-5, abs=1e-4)
        assert scores[texts.index(str(sampled[0]))] > scores.max() - 15
        gains = [sum(want[start, end].sum() for start, end, _ in own) for own in spans]
        close(gains[texts.index(str(minimum_risk_trees(*inputs)[0]))], max(gains))


@pytest.mark.parametrize("offset", [0.0, 2000.0])
def test_samples_follow_the_posterior(offset):
    terms, rules, roots = (each.detach() for each in potentials((2, 1), [3], spread=0.7))
    # The second nonterminal takes up the range of the weights, and is in no tree.
    rules[0, 1] += offset
    if offset:
        rules[0, :, 1] = rules[0, :, :, 1] = roots[0, 1] = -math.inf
    texts, scores, _ = enumerated(terms[0], rules[0], roots[0])
    [trees] = sample_trees(terms, rules, roots, n=4000, seed=1)
    counts = Counter(map(str, trees))
    got = torch.tensor([counts[text] / 4000 for text in texts])
    torch.testing.assert_close(got, scores.softmax(0), atol=0.03, rtol=0)
    assert trees[0].log_probability == pytest.approx(
        scores[texts.index(str(trees[0]))].item(), abs=1e-4
    )
    draws = [
        (torch.manual_seed(seed), sample_trees(terms, rules, roots, n=20))[1] for seed in (1, 1, 2)
    ]
    assert draws[0] == draws[1] != draws[2]


def marginals(*inputs):
    return span_marginals(*inputs, differentiable=True)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("function", [log_partition, marginals, entropy])
def test_first_and_second_derivatives(function, shared):
    inputs = potentials((2, 2), [4, 2], torch.float64, 1.0, shared)

    def call(*inputs):
        return function(*inputs, [4, 2])

    assert torch.autograd.gradcheck(call, inputs, fast_mode=True, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(call, inputs, fast_mode=function != log_partition)
    assert not span_marginals(*inputs).requires_grad


def test_second_derivatives_in_float32_are_those_of_torch_struct():
    lengths = [7, 3]
    inputs = potentials((3, 4), lengths)
    found = []
    for scores in (log_partition(*inputs, lengths), oracle(*inputs, lengths).partition):
        first = torch.autograd.grad(scores.square().sum(), inputs, create_graph=True)
        found.append(torch.autograd.grad(sum(each.square().sum() for each in first), inputs))
    torch.testing.assert_close(*found, atol=0.05, rtol=1e-3)
    assert found[0][1].abs().max() > 10


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64])
def test_expanded_rules_get_a_gradient_for_each_sentence(dtype):
    terms, rules, roots = potentials((3, 2), [5, 3, 4], dtype, shared=True)
    expanded = rules.expand(3, -1, -1, -1)
    [got] = torch.autograd.grad(log_partition(terms, expanded, roots, [5, 3, 4]).sum(), expanded)
    assert got.sum(dim=(1, 2, 3)).tolist() == pytest.approx([4, 2, 3], abs=1e-4)


def test_torch_func():
    terms, rules, roots = potentials((2, 2), [4, 3], torch.float64, shared=True)
    lengths = torch.tensor([4, 3])

    def one(rules, terms, roots, length):
        return log_partition(terms[None], rules, roots[None], length[None])[0]

    def batch(rules):
        return log_partition(terms, rules, roots, lengths)

    want = torch.autograd.functional.jacobian(batch, rules)
    by_sentence = torch.func.vmap(torch.func.grad(one), in_dims=(None, 0, 0, 0))
    torch.testing.assert_close(by_sentence(rules, terms, roots, lengths), want)
    single = [each.float() for each in (rules, terms, roots)]
    torch.testing.assert_close(by_sentence(*single, lengths), want.float())
    for jacobian in (torch.func.jacrev, torch.func.jacfwd):
        torch.testing.assert_close(jacobian(batch)(rules), want)
    hessians = [
        torch.func.hessian(lambda it: one(rules, terms[0], it, lengths[0]))(roots[0]),
        torch.func.hessian(lambda it: enumerated(terms[0], rules, it)[1].logsumexp(0))(roots[0]),
    ]
    torch.testing.assert_close(*hessians)


@pytest.mark.parametrize("shared", [False, True])
def test_torch_compile(shared):
    inputs = potentials((3, 2), [5, 3], shared=shared)

    def loss(terms, rules, roots, lengths):
        return log_partition(terms.log_softmax(-1), rules, roots, lengths).square().sum()

    def regularised(*inputs):
        return loss(*inputs) + entropy(*inputs).sum()

    for function, fullgraph in [(loss, True), (regularised, False)]:
        compiled = torch.compile(function, fullgraph=fullgraph, backend="aot_eager")
        for lengths in (torch.tensor([5, 3]), [2, 4], None):
            results = [each(*inputs, lengths) for each in (function, compiled)]
            torch.testing.assert_close(*([it, *torch.autograd.grad(it, inputs)] for it in results))


class WithoutDoubles(torch.Tensor):
    """As a tensor on MPS: it cannot become `float64` before it is on the CPU."""

    def to(self, *arguments):
        assert torch.float64 not in arguments
        moved = super().to(*arguments)
        return moved.as_subclass(torch.Tensor) if "cpu" in arguments else moved


def test_tensors_reach_the_cpu_before_they_are_widened():
    inputs = potentials((2, 2), [4])
    foreign = [each.detach().as_subclass(WithoutDoubles).requires_grad_() for each in inputs]
    for function in (log_partition, marginals, entropy):
        results = [
            torch.autograd.grad(function(*it).square().sum(), it) for it in (inputs, foreign)
        ]
        torch.testing.assert_close(results[0], [it.as_subclass(torch.Tensor) for it in results[1]])
    assert best_trees(*foreign) == best_trees(*inputs)


@pytest.mark.parametrize("function", [log_partition, entropy])
@pytest.mark.parametrize("shared", [False, True])
def test_a_vectorised_jacobian_equals_the_plain_one(function, shared):
    inputs = tuple(potentials((2, 3), [4, 3, 2], torch.float64, shared=shared))

    def jacobian(vectorize):
        return torch.autograd.functional.jacobian(
            lambda *tensors: function(*tensors, [4, 3, 2]), inputs, vectorize=vectorize
        )

    torch.testing.assert_close(jacobian(True), jacobian(False))
