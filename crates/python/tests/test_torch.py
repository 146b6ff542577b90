import math
import runpy
import warnings

import pytest
import torch
from spanwise.torch import best_trees, log_partition, span_marginals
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
