import pickle

import pytest
import spanwise
from spanwise import DependencyParser, attachment_scores, read_conll


def test_offsets_slice_the_string():
    text = "👩 can't.  Cafe\u0301\nnow."
    first, second = spanwise.tokenize(text)
    assert (first.text, first.words) == ("👩 can't.", ("👩", "ca", "n't", "."))
    assert [text[start:end] for start, end in second.offsets] == ["Cafe\u0301", "now", "."]
    assert second.words[0] == "Café"
    assert len(spanwise.tokenize(text, sentence_per_line=True)[0].words) == 5
    assert spanwise.tokenize(" \n") == []
    with pytest.warns(spanwise.SpanwiseWarning, match="line 2: .* is cut"):
        assert len(spanwise.tokenize("\n" + "a " * 300)) == 2
    assert spanwise.Grammar("S -> '``' 'a'").tokenize("“a") == [["``", "a"]]


def test_text_is_parsed_with_lemmas_and_offsets(examples):
    parser = DependencyParser.train(examples / "with-text.conllu")
    text = "Dogs bark. The cat didn't bark."
    for copy in [parser, pickle.loads(pickle.dumps(parser))]:
        _, tree = copy.parse_text(text)
        assert tree.lemmas == ("the", "cat", "do", "not", "bark", ".")
        assert tree.heads == (2, 5, 5, 5, 0, 5)
        assert tuple(text[start:end] for start, end in tree.offsets) == tree.words
        assert copy.tokenize(text)[1].offsets == tree.offsets
    gold = read_conll(examples / "with-text.conllu")
    joined = parser.parse_text(text, sentence_per_line=True)
    scores = attachment_scores([gold[2], gold[10]], joined)
    assert (scores["Words"], scores["Sentences"]) == (1, 0)


def test_released_models_and_pickles(examples, tmp_path):
    model = (examples.parent.parent / "tests/saved/1/model.swd").read_bytes()
    released = DependencyParser.__new__(DependencyParser)
    released.__setstate__((model, (1, False, 0.3, False)))
    with pytest.warns(spanwise.SpanwiseWarning, match="no tokeniser"):
        assert released.parse_text("Cats bark.")[0].heads == (2, 0, 2)
    DependencyParser.train(examples / "treebank.conllu").save(tmp_path / "model")
    for lemmas, expected in [(False, "_"), (True, "dog")]:
        parser = DependencyParser(tmp_path / "model", lemmas=lemmas)
        assert parser.parse("Dogs bark .").lemmas[0] == expected
