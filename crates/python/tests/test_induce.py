import pickle

import pytest
import spanwise
from spanwise import Grammar, Parser

TEXT = ["The dog barks .", "A cat sees the dog .", "The cat , too , sees a dog ."]


def induce(grammars):
    with pytest.warns(spanwise.SpanwiseWarning, match="better than chance"):
        return Grammar.induce(TEXT, grammars=grammars, nonterminals=2, preterminals=3, dev=TEXT)


def test_an_induced_grammar_reads_text_as_it_was_written():
    parser = pickle.loads(pickle.dumps(Parser(induce(1))))
    assert parser.parse("The CAT , barks !").words == ["The", "CAT", ",", "barks", "!"]
    assert parser.score("The CAT , barks !") == parser.score("the cat barks") < 0


def test_an_ensemble_has_trees_but_no_probabilities():
    parser = Parser(induce(2))
    assert parser.parse("a dog barks").log_probability is None
    with pytest.raises(spanwise.GrammarError, match="ensemble"):
        parser.score("a dog barks")


def test_an_empty_corpus_is_refused():
    with pytest.raises(spanwise.TrainingError, match="nothing to learn from"):
        Grammar.induce([])
