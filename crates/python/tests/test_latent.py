import pickle
from pathlib import Path

import nltk
import pytest
import spanwise
from spanwise import Grammar, Parser

TREES = ["(S (NP (N dogs)) (VP (V chase) (NP (N cats))))", "(S (NP (N cats)) (VP (V sleep)))"]


def test_every_kind_of_treebank_gives_the_same_grammar(tmp_path: Path):
    (tmp_path / "trees.mrg").write_text("\n".join(TREES))
    sources = [
        TREES,
        tmp_path / "trees.mrg",
        map(spanwise.Tree.from_string, TREES),
        map(nltk.Tree.fromstring, TREES),
    ]
    assert len({pickle.dumps(Grammar.learn(source, cycles=1)) for source in sources}) == 1


def test_a_learnt_grammar_parses_scores_and_is_saved(tmp_path: Path):
    Grammar.learn(TREES, cycles=1, dev=TREES).save(tmp_path / "g.swg")
    parser = pickle.loads(pickle.dumps(Parser(tmp_path / "g.swg", exact=True)))
    tree = parser.parse("rats sleep")
    assert str(tree) == "(ROOT (S (NP (N rats)) (VP (V sleep))))"
    assert tree.log_probability <= parser.score("rats sleep") < 0
    marginals = parser.marginals("rats sleep")
    assert marginals.posteriors[0, 2, marginals.labels.index("ROOT")] == pytest.approx(1, abs=1e-5)
    assert parser.grammar.start == "ROOT"


def test_a_product_has_trees_but_no_probabilities():
    parser = Parser(Grammar.learn(TREES, cycles=1, grammars=2))
    assert parser.parse("cats sleep").log_probability is None
    with pytest.raises(spanwise.GrammarError, match="product"):
        parser.score("cats sleep")


def test_bad_trees_are_named():
    with pytest.raises(ValueError, match=r"index 1.*no tag"):
        Grammar.learn([TREES[0], "(S dogs bark)"])
    with pytest.raises(spanwise.TrainingError, match="no tree has words"):
        Grammar.learn([])
