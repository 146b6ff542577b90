import math

import nltk
import pytest
import spanwise
from spanwise import Grammar, Parser, Tree, bracket_scores, read_trees

GOLD = "(S (NP (D the) (N cat)) (VP (V sleeps)))"
FLAT = "(S (D the) (N cat) (VP (V sleeps)))"


def test_trees_are_read_from_a_file_a_folder_or_a_text(tmp_path):
    (tmp_path / "a.mrg").write_text(f"{GOLD}\n")
    (tmp_path / "b.mrg").write_text(FLAT.replace(" (", "\n  ("))
    both = [Tree.from_string(GOLD), Tree.from_string(FLAT)]
    assert read_trees(tmp_path) == read_trees(f"{GOLD}\n{FLAT}") == both
    assert read_trees(str(tmp_path / "a.mrg")) == both[:1]
    with pytest.raises(spanwise.FormatError) as raised:
        read_trees(f"{GOLD}\n(S (N a)")
    assert raised.value.line == 2


def test_a_plain_grammar_has_nltk_s_probabilities():
    trees = [nltk.Tree.fromstring(f"(ROOT {text})") for text in [GOLD, GOLD, FLAT]]
    rules = [rule for tree in trees for rule in tree.productions()]
    theirs = nltk.ViterbiParser(nltk.induce_pcfg(nltk.Nonterminal("ROOT"), rules))
    [want] = theirs.parse(["the", "cat", "sleeps"])
    got = Parser(Grammar.extract(trees, plain=True)).parse("the cat sleeps")
    assert str(got) == f"(ROOT {GOLD})"
    assert got.log_probability == pytest.approx(math.log(want.prob()), abs=1e-4)


def test_a_grammar_is_extracted_alike_from_trees_and_their_file(examples):
    path = examples / "treebank.mrg"
    gold = read_trees(path)
    assert len(Grammar.extract(path)) == len(Grammar.extract(gold))
    assert len(Grammar.extract(path, horizontal=0, vertical=1)) < len(Grammar.extract(path))
    parses = Parser(Grammar.extract(gold)).parse_batch([tree.sentence for tree in gold])
    assert bracket_scores(path, parses)["labelled F1"] > 0.8
    with pytest.raises(ValueError, match="vertical must be from 1"):
        Grammar.extract(gold, vertical=0)


def test_bracket_scores(examples, tmp_path):
    scores = bracket_scores([GOLD], [Tree.from_string(FLAT)])
    labelled = [scores[f"labelled {name}"] for name in ["precision", "recall", "F1"]]
    assert labelled == pytest.approx([1, 2 / 3, 0.8])
    scores = bracket_scores([GOLD, GOLD], [None, GOLD])
    assert (scores["sentences"], scores["failed parses"], scores["exact match"]) == (2, 1, 0.5)
    (tmp_path / "params").write_text("DELETE_LABEL NP\n")
    assert bracket_scores([GOLD], [FLAT], params=tmp_path / "params")["labelled F1"] == 1
    with pytest.raises(spanwise.FormatError, match="no partner"):
        bracket_scores([GOLD, GOLD], [GOLD])
    with pytest.raises(ValueError, match="attachment_scores"):
        bracket_scores(examples / "treebank.conllu", examples / "treebank.conllu")
