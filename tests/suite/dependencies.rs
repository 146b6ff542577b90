//! Training and running the dependency parser.

use std::sync::LazyLock;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::Input;
use spanwise_corpus::conll::{Column, Format, Metric, Sentence};
use spanwise_dep::{
    HashFunction, InputKind, MAX_WORDS, Model, Notes, Parser, ParserBuilder, TrainOptions,
};
use spanwise_linear::{Backend, Batch, Hasher, Table, Weights};

use crate::conll::{AWKWARD, check_against_udeval, load, read, score, table, written};

/// A language with case endings and free word order, in which an adjective may leave its noun for
/// the front of the sentence. That makes arcs cross.
pub fn treebank(seed: u64, sentences: usize) -> Vec<Sentence> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut sentence = |_| {
        // Each word's ending, tag, case and label, and the place of its head in this list.
        let mut words = vec![("it", "VERB", "_", "root", None)];
        let mut phrases = vec![vec![0]];
        for (ending, case, label) in
            [("us", "Case=Nom", "nsubj"), ("um", "Case=Acc", "obj"), ("o", "Case=Abl", "obl:by")]
        {
            if rng.random_bool(0.8) {
                let noun = words.len();
                words.push((ending, "NOUN", case, label, Some(0)));
                let mut phrase = vec![noun];
                if rng.random_bool(0.5) {
                    words.push((ending, "ADJ", case, "amod", Some(noun)));
                    phrase.push(noun + 1);
                }
                phrases.insert(rng.random_range(0..=phrases.len()), phrase);
            }
        }
        let mut order = phrases.concat();
        if let Some(at) =
            order.iter().rposition(|&word| words[word].1 == "ADJ").filter(|_| rng.random_bool(0.4))
        {
            order[..=at].rotate_right(1);
        }
        let row = |(at, &word): (usize, &usize)| {
            let (ending, tag, case, label, head) = words[word];
            let head = order.iter().position(|&other| Some(other) == head).map_or(0, |at| at + 1);
            let stem = ["ka", "lo", "mi", "ne", "pu", "ra"]
                .sample(&mut rng, 2)
                .copied()
                .collect::<String>();
            let lemma = stem + if tag == "ADJ" { "t" } else { "n" };
            format!("{} {lemma}{ending} {lemma} {tag} _ {case} {head} {label} _ _\n", at + 1)
        };
        order.iter().enumerate().map(row).collect::<String>() + "\n"
    };
    read(table(&(0..sentences).map(&mut sentence).collect::<String>())).unwrap()
}

fn options() -> TrainOptions {
    TrainOptions::new().epochs(4).threads(1)
}

static MODEL: LazyLock<Model> = LazyLock::new(|| options().train(&treebank(1, 300)).unwrap());

pub fn bytes(model: &Model) -> Vec<u8> {
    let mut bytes = Vec::new();
    model.write(&mut bytes).unwrap();
    bytes
}

fn without(sentences: &[Sentence], columns: &[Column]) -> Vec<Sentence> {
    let mut sentences = sentences.to_vec();
    for sentence in &mut sentences {
        for &column in columns.iter().chain(&[Column::Head, Column::Deprel]) {
            (0..sentence.len()).for_each(|word| sentence.set(word, column, "_"));
        }
    }
    sentences
}

const ALL: &[Column] = &[Column::Lemma, Column::Upos, Column::Xpos, Column::Feats];

fn parse(
    builder: ParserBuilder,
    model: &Model,
    mut sentences: Vec<Sentence>,
) -> (Vec<Sentence>, Vec<Notes>) {
    let notes = builder.build(model.clone()).unwrap().parse_batch(&mut sentences);
    for sentence in &sentences {
        assert_eq!(sentence.heads().unwrap().iter().filter(|&&head| head == 0).count(), 1);
    }
    (sentences, notes)
}

fn las(builder: ParserBuilder, model: &Model, gold: &[Sentence], blanked: &[Column]) -> f64 {
    score(gold, &parse(builder, model, without(gold, blanked)).0).get(Metric::Las)
}

#[test]
fn it_learns_a_language_with_crossing_arcs() {
    let gold = treebank(2, 200);
    for (builder, blanked) in [
        (Parser::builder(), &[][..]),
        (Parser::builder().exact(true), &[]),
        (Parser::builder(), ALL),
    ] {
        assert!(las(builder, &MODEL, &gold, blanked) > 0.99);
    }
    assert!(las(Parser::builder().threshold(f32::INFINITY), &MODEL, &gold, &[]) < 0.96);
    let (tagged, _) = parse(Parser::builder(), &MODEL, without(&gold, ALL));
    assert!(score(&gold, &tagged).get(Metric::AllTags) > 0.99);
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn the_official_scorer_accepts_our_trees() {
    let gold = treebank(2, 200);
    check_against_udeval(&gold, &parse(Parser::builder(), &MODEL, without(&gold, ALL)).0);
    let awkward = read(table(AWKWARD)).unwrap();
    let model = options().train(&awkward).unwrap();
    check_against_udeval(&awkward, &parse(Parser::builder(), &model, without(&awkward, &[])).0);
}

#[test]
fn lemmas_are_predicted_on_request() {
    // Most of these forms are unseen.
    let (gold, model) = (treebank(2, 200), options().train(&treebank(1, 40)).unwrap());
    let lemmas = |builder: ParserBuilder, sentences| {
        score(&gold, &parse(builder, &model, sentences).0).get(Metric::Lemmas)
    };
    let (asked, mut wrong) = (Parser::builder().lemmas(true), gold.clone());
    for sentence in &mut wrong {
        (0..sentence.len()).for_each(|word| sentence.set(word, Column::Lemma, "x"));
    }
    assert_eq!(lemmas(asked.clone(), without(&gold, &[Column::Lemma])), 1.0);
    assert!(lemmas(asked.clone(), without(&gold, ALL)) > 0.97);
    assert!(lemmas(asked.clone().retag(true), wrong.clone()) > 0.97);
    assert_eq!(lemmas(asked, wrong.clone()), 0.0);
    assert_eq!(lemmas(Parser::builder().retag(true), wrong), 0.0);
    assert_eq!(lemmas(Parser::builder(), without(&gold, ALL)), 0.0);
    let has = |options: TrainOptions| options.train(&gold[..5]).unwrap().has_lemmatiser();
    assert!(has(options().input(InputKind::Words)) && !has(options().ignore(Column::Lemma)));
}

#[test]
fn rounded_weights_sum_exactly() {
    let (hasher, mut rng) = (Hasher::mix(40), ChaCha8Rng::seed_from_u64(1));
    // Nearly all at the limit, so that a sum kept in 16 bits for too long would overflow.
    let weights = Vec::from_iter((0..72).map(|_| if rng.random_bool(0.9) { 4096.0 } else { -1.0 }));
    let table = Table::rounded(hasher, weights.iter().copied());
    for (backend, count) in
        Backend::available().into_iter().flat_map(|it| (0..40).map(move |n| (it, n)))
    {
        let (keys, mut batch, mut rows) = (Vec::from_iter(0..count), Batch::default(), Vec::new());
        batch.keys().extend(&keys);
        batch.end_list(1);
        table.sum(backend, &mut batch, &mut rows);
        let plain = |lane: usize| keys.iter().map(|&key| weights[hasher.place(key) + lane]).sum();
        assert_eq!((rows[0], table.score(&keys)), (std::array::from_fn(plain), plain(0)));
    }
}

#[test]
fn every_kernel_learns() {
    let (train, gold, options) =
        (treebank(1, 150), treebank(2, 100), options().input(InputKind::Tagged));
    let las =
        |options: TrainOptions| las(Parser::builder(), &options.train(&train).unwrap(), &gold, &[]);
    for function in [HashFunction::H1, HashFunction::H2] {
        assert!(las(options.clone().hash_function(function).hash_size(Some(100_003))) > 0.97);
    }
    assert!(
        las(options.clone().index_table(true)) > 0.95 && las(options.clone().exact(true)) > 0.97
    );
    assert!(las(options.hash_size(Some(1))) < 0.9);
}

#[test]
fn threads_files_and_checkpoints_change_nothing() {
    let (train, folder, expected) = (treebank(1, 300), tempfile::tempdir().unwrap(), bytes(&MODEL));
    let checkpoint = folder.path().join("checkpoint");
    let mut trainer = options().threads(5).epochs(2).start(&train).unwrap();
    while trainer.step(|_| ()) {}
    trainer.save_checkpoint(&checkpoint).unwrap();
    let mut trainer = options().threads(2).resume(&train, &checkpoint).unwrap();
    while trainer.step(|_| ()) {}
    assert!(bytes(&trainer.model()) == expected);
    assert!(bytes(&options().seed(1).train(&train).unwrap()) != expected);
    for (options, train) in [(options().seed(1), &train[..]), (options(), &train[1..])] {
        assert!(
            options
                .resume(train, &checkpoint)
                .is_err_and(|error| error.to_string().contains("another treebank"))
        );
    }

    let loaded = Model::read(Input::from_bytes("m", expected.clone()).unwrap()).unwrap();
    assert!(bytes(&loaded) == expected);
    let words = without(&treebank(3, 50), ALL);
    let (serial, _) = parse(Parser::builder().threads(1), &MODEL, words.clone());
    assert_eq!(parse(Parser::builder().threads(4), &loaded, words).0, serial);
}

#[test]
fn only_trained_columns_are_read_and_missing_ones_are_named() {
    let (train, gold) = (treebank(1, 100), treebank(2, 60));
    let mut spoiled = gold.clone();
    for (sentence, column) in
        spoiled.iter_mut().flat_map(|sentence| [(sentence, [Column::Xpos, Column::Feats])])
    {
        for word in 0..sentence.len() {
            column.iter().for_each(|&column| sentence.set(word, column, "Case=Nom"));
        }
    }
    let trees = |model: &Model, sentences: &[Sentence]| {
        written(
            &parse(Parser::builder(), model, sentences.to_vec())
                .0
                .iter()
                .map(|sentence| {
                    let mut tree = Sentence::from_tokens(&sentence.column(Column::Deprel));
                    sentence
                        .column(Column::Head)
                        .iter()
                        .enumerate()
                        .for_each(|(word, head)| tree.set(word, Column::Head, head));
                    tree
                })
                .collect::<Vec<_>>(),
        )
    };
    let ignoring = options().ignore(Column::Feats).train(&train).unwrap();
    let of_words = options().input(InputKind::Words).train(&train).unwrap();
    assert_eq!(
        (ignoring.columns(), of_words.columns()),
        (vec![Column::Lemma, Column::Upos], vec![])
    );
    for model in [&ignoring, &of_words] {
        assert_eq!(trees(model, &gold), trees(model, &spoiled));
    }
    assert_ne!(trees(&MODEL, &gold), trees(&MODEL, &spoiled));

    let long: Vec<_> = gold.into_iter().filter(|sentence| sentence.len() > 3).collect();
    assert!(
        parse(Parser::builder(), &MODEL, long.clone())
            .1
            .iter()
            .all(|notes| *notes == Notes::default())
    );
    for column in [Column::Lemma, Column::Upos, Column::Feats] {
        let (parsed, notes) = parse(Parser::builder(), &MODEL, without(&long, &[column]));
        assert!(notes.iter().all(|notes| notes.empty_columns == [column]), "{column}");
        let scores = score(&long, &parsed);
        assert!(scores.get(Metric::AllTags) > 0.99 && scores.get(Metric::Las) > 0.98, "{column}");
    }
}

#[test]
fn columns_that_are_not_predicted_pass_through() {
    let awkward = read(table(AWKWARD)).unwrap();
    let model = options().train(&awkward).unwrap();
    let (parsed, _) = parse(Parser::builder(), &model, without(&awkward, &[]));
    assert_eq!(written(&parsed), table(AWKWARD));

    let older = |sentences: Vec<Sentence>| {
        sentences.iter().map(|sentence| sentence.to_format(Format::Conll2009)).collect::<Vec<_>>()
    };
    assert!(
        bytes(&options().train(&read(written(&older(treebank(1, 300)))).unwrap()).unwrap())
            == bytes(&MODEL)
    );
}

#[test]
fn treebanks_of_odd_shapes() {
    for text in [
        "1 a _ _ _ _ 0 _ _ _",
        "1 a _ _ _ _ 2 _ _ _\n2 b _ _ _ _ 0 _ _ _",
        "1 a _ _ P _ 0 ROOT _ _\n2 b _ _ Q _ 0 PUNC _ _",
        "1 a _ _ _ x|y 2 l _ _\n2 b _ _ _ _ 0 r _ _",
    ] {
        let model = options().train(&read(table(text)).unwrap()).unwrap();
        parse(Parser::builder(), &model, vec![Sentence::from_tokens(&["b", "", "a", "a\tb"])]);
    }
    let error = |text: &str| options().train(&read(table(text)).unwrap()).unwrap_err().to_string();
    assert!(error("").contains("no sentences"));
    assert!(
        error("1 a _ X _ _ 0 root _ _\n2 b _ X _ _ 1 _ _ _")
            .ends_with("line 2: this word has no label")
    );
    let labels: String = (0..1001).map(|label| format!("1 a _ X _ _ 0 l{label} _ _\n\n")).collect();
    assert!(error(&labels).contains("1001 labels"));
}

#[test]
fn long_sentences_get_a_tree() {
    let corpus = treebank(4, 600);
    let forms: Vec<&str> =
        corpus.iter().flat_map(|sentence| sentence.column(Column::Form)).collect();
    for forms in [&forms[..MAX_WORDS], &forms[..MAX_WORDS + 1], &["kanenus"; MAX_WORDS]] {
        let sentence = vec![Sentence::from_tokens(forms)];
        let (serial, notes) =
            parse(Parser::builder().threads(1).exact(true), &MODEL, sentence.clone());
        assert!(notes[0].was_pruned && notes[0].was_split == (forms.len() > MAX_WORDS));
        assert_eq!(parse(Parser::builder().threads(3), &MODEL, sentence).0, serial);
    }
}

/// Bohnet's own parser gets 80.5 here.
#[test]
#[ignore = "needs the public data (SPANWISE_DATA) and Python (SPANWISE_PYTHON)"]
fn a_thousand_english_sentences() {
    let train = load("ud/en_ewt/en_ewt-ud-train.conllu.gz");
    let gold = load("ud/en_ewt/en_ewt-ud-dev.conllu.gz");
    let model = TrainOptions::new().input(InputKind::Tagged).train(&train[..1000]).unwrap();
    let (parsed, _) = parse(Parser::builder(), &model, without(&gold, &[]));
    assert!(score(&gold, &parsed).get(Metric::Las) >= 0.805);
    check_against_udeval(&gold, &parsed);
}
