import itertools
import shutil

import pytest
import spanwise
from spanwise import DependencyParser, NounPhrase, read_conll

PHRASES = """\
1 The _ DET _ _ 4 det _ _
2 very _ ADV _ _ 3 advmod _ _
3 old _ ADJ _ _ 4 amod _ _
4 dog _ NOUN _ _ 8 nsubj _ _
5 of _ ADP _ _ 6 case _ _
6 Ada _ PROPN _ _ 4 nmod _ _
7 King _ PROPN _ _ 6 flat _ _
8 ate _ VERB _ _ 0 root _ _
9 her _ PRON _ _ 11 nmod:poss _ _
10 fish _ NOUN _ _ 11 compound _ _
11 soup _ NOUN _ _ 8 obj _ _
""".replace(" ", "\t")


@pytest.fixture
def parser(examples):
    return DependencyParser.train(examples / "with-text.conllu")


def test_texts_are_parsed_lazily_and_each_as_if_alone(parser):
    texts = ["Dogs bark. Cats bark.", "", "The cat didn't bark."]
    found = parser.parse_texts(itertools.cycle(texts))
    assert list(itertools.islice(found, 99)) == [parser.parse_text(text) for text in texts] * 33
    assert list(parser.parse_texts([None, float("nan")])) == [[], []]
    with pytest.raises(TypeError, match="one text"):
        parser.parse_texts("Dogs bark.")


def test_rows_have_the_columns_of_the_commands_csv(parser):
    rows = list(spanwise.rows(parser.parse_texts(["", "Cats bark. Dogs bark."]), ["a", "b"]))
    columns = "document sentence position word lemma upos xpos feats head deprel start end"
    assert list(rows[3]) == columns.split()
    values = ["b", 2, 1, "Dogs", "dog", "NOUN", None, "Number=Plur", 2, "nsubj", 11, 15]
    assert list(rows[3].values()) == values


def test_a_line_in_is_a_line_out(parser):
    text = "\nDogs bark. Cats bark.\n\n"
    assert [len(s.words) for s in spanwise.tokenize(text, sentence_per_line=True)] == [0, 6, 0]
    assert [len(t.words) for t in parser.parse_text(text, sentence_per_line=True)] == [0, 6, 0]
    assert len(spanwise.tokenize("one\ntwo", line_breaks="end")) == 2


def test_children_subtrees_and_noun_phrases():
    [tree] = read_conll(PHRASES)
    assert (tree.children(0), tree.children(4)) == ([8], [1, 3, 6])
    assert tree.subtree(4) == [1, 2, 3, 4, 5, 6, 7]
    assert tree.noun_phrases() == [NounPhrase(1, 4, 4), NounPhrase(6, 7, 6), NounPhrase(9, 11, 11)]
    with pytest.raises(IndexError, match="from 1 to 11"):
        tree.subtree(0)


def test_untokenised_text_gets_one_warning(parser):
    with pytest.warns(spanwise.SpanwiseWarning, match='"bark." is one token.*parse_text') as caught:
        parser.parse_batch(["Dogs bark.", "Cats sleep."])
    assert len(caught) == 1


def test_paths_and_folders_train_as_files_do(examples, tmp_path):
    first, second = examples / "with-text.conllu", examples / "treebank.conllu"

    def model(treebank):
        DependencyParser.train(treebank).save(tmp_path / ".model")
        return (tmp_path / ".model").read_bytes()

    assert model([first, str(second)]) == model(read_conll(first) + read_conll(second))
    shutil.copy(first, tmp_path / "x-ud-train.conllu")
    shutil.copy(second, tmp_path / "x-ud-test.conllu")
    with pytest.warns(spanwise.SpanwiseWarning, match="leaving out x-ud-test"):
        assert model(tmp_path) == model(first)


def test_the_spacy_component(parser, tmp_path):
    import spacy
    import spanwise.spacy

    parser.save(tmp_path / "model")
    nlp = spacy.blank("en")
    nlp.add_pipe("spanwise", config={"model": str(tmp_path / "model")})
    text = "  The old\ndog chased a cat.\n\nThe cat didn't  bark. "
    doc = nlp(text)
    assert doc.text == text and [sentence.root.lemma_ for sentence in doc.sents] == [
        "chase",
        "bark",
    ]
    assert [chunk.text for chunk in doc.noun_chunks] == ["The old\ndog", "a cat", "The cat"]
    assert [chunk.text for chunk in list(doc.sents)[1].noun_chunks] == ["The cat"]
    piped = nlp.pipe([(text, 1), ("", 2), (" \n", 3)], as_tuples=True)
    assert [(doc.text, context) for doc, context in piped] == [(text, 1), ("", 2), (" \n", 3)]
    assert isinstance(nlp.get_pipe("spanwise"), spanwise.spacy.Component)
