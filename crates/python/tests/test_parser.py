import doctest
import math
import pickle
import warnings
from collections import Counter
from xml.etree import ElementTree

import nltk
import numpy as np
import pytest
import spanwise
from spanwise import Grammar, Parser, Restriction, Tree

TEXT = """
S -> NP VP [1.0]
NP -> 'she' [0.3] | 'fish' [0.3] | 'forks' [0.2] | NP PP [0.2]
VP -> V NP [0.7] | VP PP [0.3]
PP -> P NP [1.0]
V -> 'eats' [1.0]
P -> 'with' [1.0]
"""
SENTENCE = "she eats fish with forks with fish".split()


def plain(tree):
    return nltk.Tree.convert(tree)


def all_parses():
    parses = nltk.InsideChartParser(nltk.PCFG.fromstring(TEXT)).parse(SENTENCE)
    return [(tree.prob(), plain(tree)) for tree in parses]


def test_every_source_agrees_with_nltk(tmp_path):
    (path := tmp_path / "g.pcfg").write_text(TEXT)
    Grammar(TEXT).save(tmp_path / "g.swg")
    parses = all_parses()
    sources = [TEXT, path, str(path), tmp_path / "g.swg", nltk.PCFG.fromstring(TEXT)]
    for parser in map(Parser, [*sources, Grammar(TEXT).to_nltk()]):
        assert parser.score(SENTENCE) == pytest.approx(
            math.log(sum(p for p, _ in parses)), abs=1e-4
        )
        assert parser.count(" ".join(SENTENCE)) == len(parses) == 5
        trees = parser.k_best(SENTENCE, 10)
        assert trees[0] == parser.parse(SENTENCE)
        assert sorted(tree.to_nltk() for tree in trees) == sorted(tree for _, tree in parses)
        probabilities = [math.exp(tree.log_probability) for tree in trees]
        assert probabilities == pytest.approx(sorted((p for p, _ in parses), reverse=True))


def test_marginals_and_samples_follow_the_posterior():
    parser, parses = Parser(TEXT), all_parses()
    posterior = {Tree.from_string(str(tree)): p / sum(p for p, _ in parses) for p, tree in parses}
    marginals = parser.marginals(SENTENCE)
    want = np.zeros((7, 8, len(marginals.labels)))
    for tree, share in posterior.items():
        for label, start, end in tree.spans():
            want[start, end, marginals.labels.index(label)] += share
    np.testing.assert_allclose(marginals.posteriors, want, atol=1e-5)
    assert parser.parse(SENTENCE, decode="mbr").words == SENTENCE
    drawn = Counter(parser.sample(SENTENCE, 10_000, seed=1))
    assert all(abs(drawn[tree] / 10_000 - share) < 0.02 for tree, share in posterior.items())
    batch = parser.sample_batch([SENTENCE] * 40, 8, seed=1)
    assert batch[0] == parser.sample(SENTENCE, 8, seed=1) and len(set(map(tuple, batch))) == 40


def test_failures():
    parser = Parser(TEXT, max_length=5)
    with pytest.raises(spanwise.UnknownWordError, match="soup") as raised:
        parser.score("she eats soup")
    assert pickle.loads(pickle.dumps(raised.value)).words == ["soup"]
    with pytest.raises(spanwise.NoParseError):
        parser.parse("eats she")
    with pytest.raises(spanwise.LimitError, match="max_length"):
        parser.parse(SENTENCE)
    assert (parser.score("eats she"), parser.count(""), list(parser.trees("eats"))) == (
        -math.inf,
        0,
        [],
    )

    batch = ["she eats fish", "soup", [], "eats she"]
    assert list(parser.score_batch(iter(batch))) == [parser.score(batch[0])] + [-math.inf] * 3
    assert parser.parse_batch(batch) == [parser.parse(batch[0]), None, None, None]
    assert parser.count_batch(batch) == [1, 0, 0, 0]
    assert [len(trees) for trees in parser.k_best_batch(batch, 3)] == [1, 0, 0, 0]
    assert [found is None for found in parser.marginals_batch(batch)] == [False, True, True, True]
    with pytest.raises(spanwise.UnknownWordError, match="index 1"):
        parser.score_batch(batch, strict=True)
    with pytest.warns(spanwise.SpanwiseWarning, match="index 0: 7 words") as caught:
        parser.score_batch([SENTENCE])
    assert caught[0].filename == __file__
    with pytest.warns(spanwise.SpanwiseWarning):
        assert math.isnan(parser.count_batch([SENTENCE])[0])
    with pytest.raises(TypeError):
        parser.score_batch("she eats fish")


def test_bad_grammars_and_options(tmp_path):
    with pytest.raises(spanwise.FormatError, match="<string>:2") as raised:
        Parser("S -> 'a'\nS -> 'b")
    assert raised.value.line == 2
    with pytest.raises(FileNotFoundError, match="missing.pcfg"):
        Parser(tmp_path / "missing.pcfg")
    with pytest.raises(spanwise.GrammarError, match="dense"):
        Parser("S -> 'a' 'b' 'c' [1]", engine="dense")
    with pytest.warns(spanwise.SpanwiseWarning, match="normalize=True"):
        Grammar("S -> 'a' [3]")
    for options in [{"engine": "fast"}, {"device": "tpu"}, {"threads": 0}]:
        with pytest.raises(ValueError):
            Parser(TEXT, **options)


@pytest.mark.cuda
def test_cuda():
    grammar = Grammar.random([SENTENCE], 5)
    want = Parser(grammar).score(SENTENCE)
    assert Parser(grammar, device="cuda").score(SENTENCE) == pytest.approx(want, abs=1e-3)


def test_counts_are_exact_and_trees_are_lazy():
    parser = Parser("S -> S S | 'a'")
    assert parser.count(["a"] * 61) == math.comb(120, 60) // 61
    assert len(set(parser.trees("a a a a a a"))) == 42
    endless = Parser("S -> S | 'a'")
    assert endless.count("a") == math.inf
    assert len({tree for tree, _ in zip(endless.trees("a"), range(50), strict=False)}) == 50


def words_of(grammar):
    items = (item for rule in grammar.productions() for item in rule.rhs())
    return sorted({item for item in items if isinstance(item, str)})


def test_every_kind_of_feature_value_converts():
    text = r"""%start S
S[A=?a, B=(?t + 'x y'), C={?s + z}] -> X[A=?a, T=?t, U=?s]/?g
X[A=[P=(1)N[+Q, R=None], S->(1), L=[1, '1']], T=(<\x.run(x)>,), U={/}]/Y[-Z] -> "it's" """
    converted = Parser(nltk.grammar.FeatureGrammar.fromstring(text))
    assert converted.parse("it's") == Parser(text).parse("it's")


def test_feature_grammars(examples):
    path = examples / "english.fcfg"
    theirs = nltk.grammar.FeatureGrammar.fromstring(path.read_text())
    oracle, parsers = nltk.FeatureChartParser(theirs), [Parser(path), Parser(theirs)]
    parsers.append(pickle.loads(pickle.dumps(parsers[0])))
    vocabulary, rng, parsed = words_of(theirs), np.random.default_rng(0), 0
    candidates = [rng.choice(vocabulary, 3).tolist() for _ in range(3000)]
    for words in [words for words in candidates if parsers[0].count(words)] + candidates[:20]:
        trees = [list(parser.trees(words)) for parser in parsers]
        assert trees[0] == trees[1] == trees[2] and len(trees[0]) == len(list(oracle.parse(words)))
        parsed += len(trees[0])
    assert parsed > 5
    with pytest.raises(spanwise.GrammarError):
        parsers[0].score("the boat")
    meaning = Parser(
        "%start S\nS[SEM=<?v(?n)>] -> N[SEM=?n] V[SEM=?v]\n"
        "N[SEM=<ann>] -> 'Ann'\nV[SEM=<\\x.runs(x)>] -> 'runs'"
    )
    assert meaning.root_features("Ann runs", "SEM") == ["runs(ann)"]


@pytest.mark.data
def test_nltks_own_feature_grammars_convert(data):
    compared = 0
    for path in sorted((data / "grammars/nltk").glob("*/*.fcfg")):
        try:
            theirs = nltk.grammar.FeatureGrammar.fromstring(path.read_text(encoding="latin-1"))
        except ValueError:
            continue
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            direct, converted = Parser(Grammar(path, encoding="latin-1")), Parser(theirs)
        words = words_of(theirs)
        rng = np.random.default_rng(0)
        sentences = [
            [words[at] for at in rng.integers(len(words), size=2 + size % 3)]
            for size in range(3000)
        ]
        trees = direct.k_best_batch(sentences, 20)
        assert list(map(len, trees)) == list(map(len, converted.k_best_batch(sentences, 20))), path
        compared += sum(map(len, trees))
    assert compared > 100


def mark_number(noun):
    return noun.set("PLURAL", noun.words(0)[0].endswith("s"))


def agree(pair):
    return pair.get(0, "PLURAL") is pair.get(1, "PLURAL") and pair.inherit("PLURAL", 0, "PLURAL")


def test_restrictions():
    text = "S -> N N\nN -> 'dog' | 'dogs'"
    restrictions = [
        Restriction("N -> 'dog' | 'dogs'", mark_number, ["PLURAL"]),
        Restriction("S -> N N", agree, ["PLURAL"]),
    ]
    parser = pickle.loads(pickle.dumps(Parser(text, restrictions=restrictions)))
    assert parser.count_batch(["dog dog", "dog dogs", "dogs dogs"] * 30) == [1, 0, 1] * 30
    assert parser.parse("dogs dogs").label == "S[+PLURAL]"

    kept = []
    for test, error in [
        (lambda pair: 1 / 0, ZeroDivisionError),
        (lambda pair: pair.words(len(pair)), IndexError),
        (lambda pair: pair.set("OTHER", 1), ValueError),
        (kept.append, TypeError),
    ]:
        with pytest.raises(error):
            Parser(text, restrictions=[Restriction("S -> N N", test)]).count_batch(["dog dog"])
    with pytest.raises(RuntimeError, match="only during"):
        kept[0].span(0)
    with pytest.raises(spanwise.GrammarError, match="no rule"):
        Parser(text, restrictions=[Restriction("S -> N", agree)])


def test_trees():
    tree = Tree("S", [Tree("A", ["<b>", Tree("E")]), "(", Tree("C", [Tree("D", ["&"])])])
    assert str(tree) == "(S (A <b> (E)) -LRB- (C (D &)))".replace("(E)", str(Tree("E")))
    assert Tree(tree.label, tree.children) == tree == pickle.loads(pickle.dumps(tree))
    assert tree.spans() == [("S", 0, 3), ("A", 0, 1), ("E", 1, 1), ("C", 2, 3), ("D", 2, 3)]
    assert tree.to_nltk().leaves() == tree.words == ["<b>", "(", "&"]
    assert {"<b>", "&"} <= set(ElementTree.fromstring(tree._repr_svg_()).itertext())
    deep = Tree.from_string("(X " * 5000 + "w" + ")" * 5000)
    assert len(deep.spans()) == 5000 and deep.children[0].words == ["w"]


def test_training(tmp_path):
    trained = spanwise.train("S -> S S | 'a' | 'b'", ["a a b"], counts=[3])
    assert [rule.prob() for rule in trained.grammar.to_nltk().productions()] == pytest.approx(
        [0.4, 0.4, 0.2]
    )

    sentences, seen, path = [SENTENCE, SENTENCE[:3]], [], tmp_path / "checkpoint"
    start = Grammar.random(sentences, 3, 4)
    whole = spanwise.train(start, sentences, iterations=6, dev=sentences[1:], callback=seen.append)
    losses = [each.negative_log_likelihood for each in seen]
    assert seen == whole.history and losses == sorted(losses, reverse=True)
    assert losses[0] == pytest.approx(-Parser(start).score_batch(sentences).sum(), abs=1e-3)
    for iterations in [2, 6]:
        parts = spanwise.train(
            start, sentences, iterations=iterations, dev=sentences[1:], checkpoint=path
        )
    assert (
        pickle.dumps(parts.grammar) == pickle.dumps(whole.grammar)
        and parts.history == whole.history
    )

    left = Tree("X", [Tree("X", ["a", "a"]), "a"])
    bracketed = spanwise.train("S -> L A | A R\nL -> A A\nR -> A A\nA -> 'a'", [left])
    assert [tree.children[0].label for tree in Parser(bracketed.grammar).k_best("a a a", 2)] == [
        "L"
    ]
    with pytest.warns(spanwise.SpanwiseWarning, match="index 1"):
        spanwise.train(start, [SENTENCE, "soup"], iterations=2)
    with pytest.raises(spanwise.TrainingError):
        spanwise.train(start, ["soup"])


def test_the_manuals_examples_run(examples, monkeypatch):
    monkeypatch.chdir(examples.parent.parent)
    pages = ["docs/python.md", "docs/tutorial.md", "crates/python/README.md"]
    texts = [(examples.parent.parent / page).read_text(encoding="utf-8") for page in pages]
    blocks = [block for text in texts for block in text.split("```python\n")[1:]]
    assert len(blocks) == 12
    for block in blocks:
        exec(block.split("```")[0], {})
    assert doctest.testmod(spanwise) == (0, 2)
