//! Binary files. The checksum is made anew, so that damage reaches the decoder.

use std::sync::LazyLock;

use spanwise_corpus::Container;
use spanwise_corpus::conll::Sentence;
use spanwise_dep::Model;
use spanwise_grammar::{Grammar, ReadOptions};
use spanwise_latent as latent;
use spanwise_pcfg::Parser;
use spanwise_pcfg::train::{Corpus, Method, TrainOptions};

use crate::grammars::use_grammar;
use crate::text::read_conll;
use crate::{SAVED, folder_with, input};

const HEADER_BYTES: usize = 28;
const VERSION_BYTE: usize = 12;

fn saved(name: &str) -> String {
    std::fs::read_to_string(SAVED.join(name)).unwrap()
}

static TREEBANK: LazyLock<Vec<Sentence>> =
    LazyLock::new(|| read_conll(saved("treebank.conllu").as_bytes()).unwrap());

fn resealed(kind: &[u8; 4], bytes: &[u8]) -> Vec<u8> {
    let has_second_format = [b"DEPM", b"DEPC", b"LATC"].contains(&kind);
    let version = if has_second_format && bytes.get(VERSION_BYTE) == Some(&2) { 2 } else { 1 };
    let container = Container::new(*kind, "file", version);
    let mut file = Vec::new();
    if let Ok((_, payload)) = input(bytes).and_then(|input| container.read(input)) {
        assert!(bytes.starts_with(b"\x1f\x8b") || payload == bytes[HEADER_BYTES..]);
    }
    container.write(&mut file, bytes.get(HEADER_BYTES..).unwrap_or_default()).unwrap();
    file
}

pub(crate) fn compiled(bytes: &[u8]) {
    match ReadOptions::new().read(input(&resealed(b"GRAM", bytes)).unwrap()) {
        Ok(loaded) => use_grammar(loaded.grammar),
        Err(error) => assert!(
            error.to_string().starts_with("f: the compiled grammar is inconsistent"),
            "{error}"
        ),
    }
}

pub(crate) fn checkpoint(bytes: &[u8]) {
    static START: LazyLock<(Grammar, Corpus)> = LazyLock::new(|| {
        let mut corpus = Corpus::new();
        for line in saved("sentences.txt").lines() {
            corpus.add(&line.split(' ').collect::<Vec<_>>(), 1.0, &[]).unwrap();
        }
        let loaded = ReadOptions::new().normalize(true).load(SAVED.join("english.pcfg"));
        (loaded.unwrap().grammar, corpus)
    });
    let folder = folder_with([("f", &resealed(b"TRAI", bytes)[..])]);
    for method in [Method::Vb, Method::Mh] {
        let options = TrainOptions::new(method).parser(Parser::builder().threads(1)).restarts(3);
        let mut trainer = options.build(START.0.clone(), START.1.clone(), START.1.clone()).unwrap();
        if trainer.resume(folder.path().join("f")).is_ok() {
            drop(trainer.step());
            let grammar = trainer.snapshot().grammar();
            assert!(grammar.iter().flat_map(Grammar::weights).all(|weight| weight.is_finite()));
        }
    }
}

pub(crate) fn latent_grammar(bytes: &[u8]) {
    match latent::Grammar::read(input(&resealed(b"LATG", bytes)).unwrap()) {
        Ok(grammar) => use_latent(&grammar),
        Err(error) => assert_eq!(error.to_string(), "f: the file's content is inconsistent"),
    }
}

pub(crate) fn latent_checkpoint(bytes: &[u8]) {
    let folder = folder_with([("f", &resealed(b"LATC", bytes)[..])]);
    let mut treebank = latent::Treebank::new();
    treebank.add(&"(S (NP (N dogs)) (V bark))".parse().unwrap()).unwrap();
    let options = latent::TrainOptions::new().cycles(Some(2)).threads(1);
    let mut trainer = latent::Trainer::new(treebank, &options).unwrap();
    if trainer.resume(folder.path().join("f")).is_ok() {
        trainer.step(|_| ());
        use_latent(&trainer.grammar());
    }
}

fn use_latent(grammar: &latent::Grammar) {
    let parser = latent::Parser::new(grammar, &latent::ParserOptions::new().threads(1)).unwrap();
    let sentence = [["Dogs", "bark", "é"]];
    let lists = parser.k_best(&sentence, 3).into_iter().chain(parser.sample(&sentence, 2, &[0]));
    assert!(lists.flatten().flatten().all(|parse| parse.tree.words().eq(sentence[0])));
    drop((parser.parse_mbr(&sentence), parser.score(&sentence), grammar.expanded()));
}

pub(crate) fn induced_grammar(bytes: &[u8]) {
    let Ok(grammar) = spanwise_induce::Grammar::read(input(&resealed(b"INDG", bytes)).unwrap())
    else {
        return;
    };
    let sentence = ["A", "(", "b", "é", ")"];
    if let Ok(parser) = spanwise_induce::Parser::new(&grammar, &Parser::builder().threads(1)) {
        assert!(
            parser.parse(&[sentence]).iter().flatten().all(|parse| parse.tree.words().eq(sentence))
        );
    }
}

pub(crate) fn dependency_model(bytes: &[u8]) {
    match Model::read(input(&resealed(b"DEPM", bytes)).unwrap()) {
        Ok(model) => use_model(model),
        Err(error) => assert_eq!(error.to_string(), "f: the file's content is inconsistent"),
    }
}

pub(crate) fn dependency_checkpoint(bytes: &[u8]) {
    let folder = folder_with([("f", &resealed(b"DEPC", bytes)[..])]);
    let options = spanwise_dep::TrainOptions::new().hash_size(Some(499)).threads(1);
    if let Ok(mut trainer) = options.resume(&TREEBANK, folder.path().join("f")) {
        trainer.step(|_| ());
        use_model(trainer.model());
    }
}

fn use_model(model: Model) {
    let mut sentences = [TREEBANK[0].clone(), Sentence::from_tokens(&["The", "x", "é"])];
    let parser = spanwise_dep::Parser::builder().threads(1).build(model).unwrap();
    parser.parse_batch(&mut sentences);
    let parsed = parser.parse_text("Dogs didn't bark. Émus won't.").into_iter().map(|it| it.tree);
    assert!(parsed.chain(sentences).all(|sentence| sentence.heads().is_ok()));
}
