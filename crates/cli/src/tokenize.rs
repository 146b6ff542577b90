//! `spanwise tokenize`.

use anyhow::{Context, Result};
use spanwise::io::Sentence;
use spanwise::text::Spelling;

use crate::args::{Common, Corpus, InputKind, RawText, TokenFormat, Tokenize, usage_error};
use crate::batches::Batches;
use crate::documents::{Converter, RawFiles};
use crate::input::{check_files, or_stdin};
use crate::output::Output;

pub(crate) fn run(args: &Tokenize, common: &Common) -> Result<()> {
    if args.offsets && args.format != TokenFormat::Conllu {
        usage_error("--offsets needs --format conllu");
    }
    let files = or_stdin(&args.files);
    let common = common.clone();
    check_files(&files)?;
    let mut output = Output::create(args.output.as_deref())?;
    let records = match args.format {
        TokenFormat::Text => {
            let text = RawText {
                spelling: args.as_written.then(Spelling::as_written),
                ..args.text.clone()
            };
            let corpus =
                Corpus { files, counts: false, input: Some(InputKind::Raw), tagged: false, text };
            Batches::read_ahead(true, move |take| {
                corpus.read(&common, |sentence| take(line(&sentence)))
            })
        }
        TokenFormat::Conllu => {
            let tokenizer = args.text.tokenizer.clone().context("no tokeniser is loaded")?;
            let files = RawFiles { paths: files, tokenizer, fields: args.text.layout.fields() };
            let mut converter = Converter::new(args.offsets);
            Batches::read_ahead(true, move |take| {
                files.read(&common, &mut |document, record| {
                    take(converter.convert(document, &record).to_string())
                })
            })
        }
    };
    records.for_each(usize::MAX, |batch| {
        output.write(|out| out.write_all(batch.concat().as_bytes()))
    })?;
    output.finish()
}

/// A space inside a word becomes a no-break space, which separates no tokens when the line is read.
fn line(sentence: &Sentence) -> String {
    Vec::from_iter(sentence.tokens().map(|word| word.replace(' ', "\u{a0}"))).join(" ") + "\n"
}
