import dataclasses
import json
import pickle
from xml.etree import ElementTree

import pytest
import spanwise
from spanwise import DependencyParser, attachment_scores, read_conll


def test_training_parsing_and_scoring(examples, tmp_path):
    path, epochs = examples / "treebank.conllu", []
    gold = read_conll(path)
    parser = DependencyParser.train(path, callback=lambda epoch, _: epochs.append(epoch))
    parser.save(tmp_path / "model")
    assert epochs == [1, 2, 3, 4, 5, 6]
    for copy in [parser, DependencyParser(tmp_path / "model"), pickle.loads(pickle.dumps(parser))]:
        mixed = copy.parse_batch(["Dogs bark .", *gold, ["Dogs", "bark", "."]])
        assert mixed[1:-1] == gold and mixed[0] == mixed[-1]
        assert (mixed[0].heads, mixed[0].upos) == ((2, 0, 2), ("NOUN", "VERB", "PUNCT"))
    assert "".join(map(str, gold)) == path.read_text()
    wrong = path.read_text().replace("nsubj", "obj", 1)
    assert attachment_scores(path, wrong)["LAS"] == pytest.approx(71 / 72)

    for count in [2, 6]:
        resumed = DependencyParser.train(gold, epochs=count, checkpoint=tmp_path / "checkpoint")
    assert pickle.dumps(resumed) == pickle.dumps(parser)


def test_trees_convert_and_draw(examples):
    tree = read_conll(examples / "treebank.conllu")[0]
    assert str(tree.to_nltk().tree()) == "(chased (dog The) (cat a) .)"
    assert "nsubj" in ElementTree.fromstring(tree._repr_svg_()).itertext()
    assert len(tree.to_text().splitlines()) == len(tree.words)


def test_faults(examples):
    with pytest.raises(spanwise.FormatError, match="cycle") as raised:
        DependencyParser.train("# c\n1\ta\t_\tX\t_\t_\t1\tdep\t_\t_\n")
    assert raised.value.line == 2
    with pytest.raises(spanwise.FormatError, match="not a Spanwise dependency model"):
        DependencyParser(examples / "english.pcfg")
    parser = DependencyParser.train(examples / "treebank.conllu", purpose="tagged")
    with pytest.raises(spanwise.FormatError, match="no tagger"):
        parser.parse("Dogs bark")
    with pytest.warns(spanwise.SpanwiseWarning, match="LEMMA"):
        parser.parse(read_conll("1\tDogs\t_\tNOUN\t_\tNumber=Plur\t_\t_\t_\t_\n")[0])
    with pytest.raises(ValueError, match="no words"):
        parser.parse("")


DOGS = """# text = Dogs bark
1\tDogs\tdog\tNOUN\t_\t_\t2\tnsubj\t_\tGloss=hounds
2\tbark\tbark\tVERB\t_\t_\t0\troot\t_\t_

"""


def test_a_replaced_column_is_replaced_everywhere():
    [tree] = read_conll(DOGS)
    turned = dataclasses.replace(tree, heads=(0, 1))
    text = DOGS.replace("\t2\tnsubj", "\t0\tnsubj").replace("\t0\troot", "\t1\troot")
    for copy in [turned, pickle.loads(pickle.dumps(turned))]:
        assert str(copy) == text and [copy] == read_conll(text)
        assert attachment_scores([tree], [copy])["UAS"] == 0
        assert copy.to_text() != tree.to_text() and copy.to_svg() != tree.to_svg()
    assert dataclasses.replace(turned, heads=[2, 0]) == tree and str(tree) == DOGS
    assert "\tX\t_\t_\t_\t" in str(dataclasses.replace(tree, upos="XX", heads=(None, 0)))
    assert json.loads(json.dumps(dataclasses.asdict(turned)))["heads"] == [0, 1]
    with pytest.raises(ValueError, match="heads has 1 items, for 2 words"):
        dataclasses.replace(tree, heads=(0,))


def test_a_replaced_head_is_scored_in_conll_2009():
    rows = ["1 a a a X X _ _ 2 2 dep dep _ _", "2 b b b X X _ _ 0 0 root root _ _"]
    [tree] = read_conll("\n".join(rows).replace(" ", "\t"))
    assert attachment_scores([tree], [dataclasses.replace(tree, heads=(0, 1))])["UAS"] == 0
    with pytest.raises(ValueError, match="no column for xpos"):
        dataclasses.replace(tree, xpos=("A", "B"))
