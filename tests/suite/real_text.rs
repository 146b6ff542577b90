//! What people paste: typeset marks, shaped tokens, abbreviations, headings and wrapped lines.

use std::sync::Arc;

use spanwise_corpus::conll::{self, Column, SentenceBuilder};
use spanwise_dep::{Parser, TrainOptions};
use spanwise_text::{Alphabet, LineBreaks, Model, Record, Spelling, Tokenizer};

use crate::conll::{load, read, table};
use crate::tokenisers::{LEARNT, shown};

fn divided(tokenizer: &Tokenizer, text: &str) -> String {
    shown(tokenizer, &Spelling::as_written(), text)
}

/// Each text is its expected division, less the bars and with `~` where tokens have no space between them.
fn check(tokenizer: &Tokenizer, divisions: &[&str]) {
    for division in divisions {
        let text = division.replace(" | ", " ").replace('~', "");
        assert_eq!(divided(tokenizer, &text), division.replace('~', " "));
    }
}

const SHAPED: [&str; 9] = [
    "Trains leave at 7:45 or 18:05:30 on weekdays~.",
    "The effect was small (~r = .12~) and cost 1,250.75 in the 1980's~.",
    "Attach notes_v2.docx and ask at help-desk.example.org first~.",
    "Tag @ada_l with #OpenData today~.",
    "We moved from C# to C++ last year~.",
    "It rained~—~again~.",
    "Good night~🌙~🌙 to all ;-)",
    "She called it '~luck and left~.",
    "The U.K.~'s vote was close~.",
];

const SENTENCES: [&str; 7] = [
    "Ask Gov. Brandt or Capt. Ives~.",
    "Okoro et al. (~2020~) agree~, cf. Table 2~.",
    "See p. 12 and Eq. 4 by R. L. Stine~.",
    "She works at Acme Corp. | They pay well~.",
    "Rome is large~.~[~12~] | Its port is small~.",
    "\"~Who is there~?~\" Tomas shouted~.",
    "\"~Stop~!~\" | She said nothing more~.",
];

#[test]
fn the_rules_know_shapes_and_cues() {
    check(&Tokenizer::rules(), &SHAPED);
    check(&Tokenizer::rules(), &SENTENCES);
    check(
        &Tokenizer::rules(),
        &[
            "The answer was no~. | Then we left~.",
            "A ratio of 3~:~1 is high~.",
            "We chose plan B~. | It failed~.",
        ],
    );
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn so_does_a_model_of_english() {
    let treebank = load("ud/en_ewt/en_ewt-ud-train.conllu.gz");
    let tokenizer = Tokenizer::new(Model::train(&treebank, 0).unwrap().into());
    check(&tokenizer, &SHAPED);
    check(&tokenizer, &SENTENCES);
    assert_eq!(tokenizer.sentences("We chose plan B. It failed.").len(), 2);
}

/// From tokens with spaces between them, or `~` where there is none.
fn sentence(written: &str) -> conll::Sentence {
    let mut builder = SentenceBuilder::new(1);
    for chunk in written.split(' ') {
        let mut tokens = chunk.split('~').peekable();
        while let Some(token) = tokens.next() {
            builder.token(token, &[], if tokens.peek().is_some() { "SpaceAfter=No" } else { "" });
        }
    }
    builder.finish()
}

#[test]
fn a_treebank_overrules_a_shape_that_it_divides_and_no_other() {
    check(&LEARNT, &["kalumi 10:30 kanélu report.pdf~;"]);
    let treebank =
        Vec::from_iter((10..60).map(|minute| sentence(&format!("um 9~:~{minute} los~."))));
    let tokenizer = Tokenizer::new(Model::train(&treebank, 0).unwrap().into());
    check(&tokenizer, &["um 8~:~05 los~. | um report.pdf los~."]);
}

#[test]
fn sentence_ends_are_learnt_where_each_sentence_is_a_document() {
    let text = "# newdoc\n1 Owls _ N _ _ 2 x _ _\n2 hunt _ V _ _ 0 root _ SpaceAfter=No\n3 . _ P _ _ 2 x _ SpaceAfter=No\n\n";
    let model = Model::train(&read(table(text).repeat(40)).unwrap(), 0).unwrap();
    check(&Tokenizer::new(model.into()), &["Owls hunt~. | Owls hunt~. | Owls hunt~."]);
}

#[test]
fn an_alphabet_reads_what_it_lacks_as_the_nearest_that_it_has() {
    let typed =
        Alphabet::of(["the", "'s", "\"", "--", "...", "?", "$", ":)", "fit", "-"].into_iter());
    for (written, expected) in [
        ("it’s", "it's"),
        ("«", "\""),
        ("—", "--"),
        ("–", "-"),
        ("…", "..."),
        ("？", "?"),
        ("€", "$"),
        ("👍🏽", ":)"),
        ("ﬁt", "fit"),
        ("th\u{ad}e\u{200b}", "the"),
        ("\u{200b}", "\u{200b}"),
        ("é²", "é²"),
    ] {
        assert_eq!(typed.word(written), expected);
    }
    let typeset = Alphabet::of(["l’", "«", "»", "€"].into_iter());
    assert_eq!(["l'", "“", "”", "$"].map(|word| typeset.word(word)), ["l’", "«", "»", "$"]);
}

#[test]
fn tokens_keep_the_characters_that_were_read_otherwise() {
    let alphabet = Arc::new(Alphabet::of(["a", ".", "...", "--"].into_iter()));
    let tokenizer = Tokenizer::rules().alphabet(alphabet);
    let text = "\u{200b}(co\u{ad}op\u{200b})—so… \u{200b} on";
    assert_eq!(divided(&tokenizer, text), "\u{200b}( co\u{ad}op\u{200b} ) — so … \u{200b} on");
}

#[test]
fn a_model_parses_typeset_text_as_it_does_typed_text() {
    let treebank = read(include_str!("../../docs/examples/with-text.conllu")).unwrap();
    let parser = Parser::new(TrainOptions::new().train(&treebank).unwrap()).unwrap();
    let parse = |text| parser.parse_text(text).remove(0).tree;
    let typed = parse("The cat didn't bark.");
    let typeset = parse("The c\u{ad}at didn’t bark．");
    assert_eq!(typeset.column(Column::Form), ["The", "c\u{ad}at", "did", "n’t", "bark", "．"]);
    for column in [Column::Upos, Column::Head, Column::Deprel] {
        assert_eq!(typeset.column(column), typed.column(column));
    }
    assert_eq!(typeset.column(Column::Lemma), ["the", "cat", "do", "not", "bark", "．"]);
}

#[test]
fn unseen_turkish_words_get_their_own_lower_case() {
    let rows = ["Kız kız", "Yıl yıl", "Ev ev", "Kapı kapı", "Su su"]
        .map(|pair| format!("1 {pair} NOUN _ _ 0 root _ _\n\n"));
    let treebank = read(table(&rows.concat()).repeat(3)).unwrap();
    let parser = Parser::new(TrainOptions::new().train(&treebank).unwrap()).unwrap();
    let lemma = |word| parser.parse_text(word)[0].tree.column(Column::Lemma)[0].to_owned();
    assert_eq!(["Irmak", "İnek"].map(lemma), ["ırmak", "inek"]);
}

/// The texts of its sentences, with a space for each line break.
fn texts(tokenizer: &Tokenizer, text: &str) -> Vec<String> {
    tokenizer.sentences(text).iter().map(|sentence| sentence.text().replace('\n', " ")).collect()
}

#[test]
fn headings_items_and_paragraphs_of_one_line_end_at_their_line() {
    let long = "The ferry stayed in port all week, and the islanders, who had run out of both flour and patience, wrote to the minister again.";
    for lines in [
        vec!["Storm closes ferry", long, "What comes next", long],
        vec!["Pack", "- boots", "- a map of the", "* tea"],
        vec!["Steps:", "1. Open it", "2) Close it"],
        vec!["# Notes on the", "nothing yet"],
        vec!["Contents", "Early years", "The long road north"],
    ] {
        for line_end in ["\n", "\r\n", "\u{2028}"] {
            assert_eq!(texts(&Tokenizer::rules(), &lines.join(line_end)), lines);
        }
    }
}

#[test]
fn prose_that_is_wrapped_at_any_width_is_divided_as_if_it_were_not() {
    let prose = "In March the Harbour Board asked Anna Keller, Mayor of Port Ellis, to see Lord North about New Quay. \
                 She went to London on Monday - and came back on Friday with Sir John Hale and 12. \
                 Nobody in Port Ellis had expected that Parliament would listen to Keller.";
    let expected = texts(&Tokenizer::rules(), prose);
    for width in 30..200 {
        let mut wrapped = String::new();
        let mut column = 0;
        for word in prose.split(' ') {
            let fits = column + 1 + word.len() <= width;
            wrapped.extend([if fits { " " } else { "\n" }, word]);
            column = if fits { column + 1 } else { 0 } + word.len();
        }
        assert_eq!(texts(&Tokenizer::rules(), &wrapped), expected, "{wrapped}");
    }
}

#[test]
fn line_breaks_can_be_settled_by_hand() {
    let text = "News\nA long day. It\nrained.";
    let with = |line_breaks| texts(&Tokenizer::rules().line_breaks(line_breaks), text).join("|");
    assert_eq!(with(LineBreaks::Space), "News A long day.|It rained.");
    assert_eq!(with(LineBreaks::End), "News|A long day.|It|rained.");
}

#[test]
fn a_line_may_break_inside_a_word_of_chinese() {
    assert_eq!(divided(&LEARNT, "中国人\n民学生;"), "中国 人民 学生 ;");
}

#[test]
fn each_line_gives_one_record_whatever_it_holds() {
    let long = format!("{} {}", "x".repeat(9000), "word ".repeat(40_000));
    let lines = ["", "One.\u{2029}Two\rthree\u{85}four", " ", &long, "", ""];
    let tokenizer = Tokenizer::rules().sentence_per_line(true);
    let shown = |record| match record {
        Record::Sentence(sentence) => (sentence.line(), sentence.tokens().len()),
        Record::EmptyLine(line) => (line, 0),
    };
    let records = Vec::from_iter(tokenizer.records(lines.join("\n") + "\n").map(shown));
    assert_eq!(records, [(1, 0), (2, 5), (3, 0), (4, 40_003), (5, 0), (6, 0)]);
    assert_eq!(Vec::from_iter(tokenizer.records("\n\n").map(shown)), [(1, 0), (2, 0)]);
}

#[test]
fn a_grammar_gets_words_that_it_knows() {
    const KNOWN: &str = r"`` '' -LRB- -RRB- e-mail 1\/2 coop";
    let knows = |word: &str| KNOWN.split(' ').any(|known| known == word);
    let spelling = Spelling::for_vocabulary(knows).split_hyphens(true).vocabulary(knows);
    let text = "Re:\"e-mail\" [1/2] co\u{ad}op x-ray";
    assert_eq!(
        shown(&Tokenizer::rules(), &spelling, text),
        r"Re : `` e-mail '' -LRB- 1\/2 -RRB- coop x - ray"
    );
    let words = spelling.placed_words(&Tokenizer::rules().sentences("é x-ray")[0]);
    assert_eq!(
        Vec::from_iter(words.into_iter().map(|word| word.characters)),
        [0..1, 2..3, 3..4, 4..7]
    );
}
