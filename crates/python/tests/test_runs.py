import pickle

import pytest
import spanwise
from spanwise import DependencyParser, Grammar, read_trees


def learn(examples, steps, **options):
    trees = examples / "treebank.mrg"
    return Grammar.learn(trees, cycles=steps, dev=trees, **options)


def induce(examples, steps, **options):
    words = [tree.words for tree in read_trees(examples / "treebank.mrg")]
    with pytest.warns(spanwise.SpanwiseWarning, match="little better than chance"):
        return Grammar.induce(words, grammars=steps, nonterminals=2, preterminals=3, **options)


def estimate(examples, steps, **options):
    sentences = ["a b a", "b b"]
    start = Grammar.random(sentences, 2)
    return spanwise.train(start, sentences, iterations=steps, tolerance=0, **options).grammar


def dependencies(examples, steps, callback=None, **options):
    def report(epoch, _):
        return callback and callback(epoch)

    trees = examples / "treebank.conllu"
    return DependencyParser.train(trees, epochs=steps, callback=report, **options)


TRAINERS = [learn, induce, estimate, dependencies]


@pytest.mark.parametrize("trainer", TRAINERS)
def test_a_run_that_its_callback_stops_goes_on_from_its_checkpoint(trainer, examples, tmp_path):
    def stop(report):
        reports.append(report)
        raise StopAsyncIteration

    whole, reports, path = [], [], tmp_path / "state"
    want = trainer(examples, 3, callback=whole.append)
    with pytest.raises(StopAsyncIteration):
        trainer(examples, 3, checkpoint=path, callback=stop)
    got = trainer(examples, 3, checkpoint=path, callback=reports.append)
    assert reports == whole and len(whole) == (30 if trainer is induce else 3)
    assert pickle.dumps(got) == pickle.dumps(want)


def test_a_cycle_has_its_figures(examples):
    cycles = []
    learn(examples, 2, grammars=2, callback=cycles.append)
    assert [(each.cycle, each.grammar) for each in cycles] == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert cycles[0].dev_f1 is None and 0.8 < cycles[3].dev_f1 <= 1
    assert cycles[0].tokens == sum(len(t.sentence) for t in read_trees(examples / "treebank.mrg"))


def test_a_bad_checkpoint_is_found_before_the_data_are_read(tmp_path):
    path = tmp_path / "missing/state"
    with pytest.raises(FileNotFoundError, match="missing/state"):
        DependencyParser.train("1\tmalformed\n", checkpoint=path)
    with pytest.raises(FileNotFoundError, match="missing/state"):
        Grammar.learn("(malformed", checkpoint=path)
    with pytest.raises(FileNotFoundError, match="missing/state"):
        Grammar.induce([], checkpoint=path)


def test_a_checkpoint_of_another_run_is_refused_and_kept(examples, tmp_path):
    state, model = tmp_path / "state", tmp_path / "model"
    dependencies(examples, 3, checkpoint=state).save(model)
    before = state.read_bytes(), model.read_bytes()
    with pytest.raises(spanwise.TrainingError, match="3 epochs, more than epochs="):
        dependencies(examples, 2, checkpoint=state)
    with pytest.raises(spanwise.FormatError, match="another kind"):
        dependencies(examples, 2, checkpoint=model)
    assert (state.read_bytes(), model.read_bytes()) == before


def test_runs_that_cannot_succeed_are_refused(examples):
    with pytest.raises(spanwise.TrainingError, match=r"needs about .* \(max_memory\)"):
        learn(examples, 8, max_memory=1 << 20)
    with pytest.raises(spanwise.TrainingError, match="no held-out sentence"):
        Grammar.induce(["a b"], dev=["word", ". ."])
