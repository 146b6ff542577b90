//! Refusing an output that would destroy an input, or another output.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use same_file::Handle;
use spanwise::io::{Content, Files, Input};

use crate::args::{
    self, Command, Common, GrammarCommand, Reading, Sentences, Training, TreeFormat, dep,
};
use crate::input::{is_stdin, or_stdin, read_options};

/// What a file holds. An output may replace an input only if that is the same.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Grammar,
    /// As an input: whichever the file turns out to hold.
    Corpus(Option<Content>),
    /// Never updated in place.
    Other,
}

struct File {
    path: PathBuf,
    kind: Kind,
}

/// The files of one command.
#[derive(Default)]
struct Plan {
    inputs: Vec<File>,
    outputs: Vec<File>,
}

impl Plan {
    fn reads(&mut self, paths: impl IntoIterator<Item = impl Into<PathBuf>>, kind: Kind) {
        self.inputs.extend(paths.into_iter().map(|path| File { path: path.into(), kind }));
    }

    fn writes(&mut self, paths: impl IntoIterator<Item = impl Into<PathBuf>>, kind: Kind) {
        self.outputs.extend(paths.into_iter().map(|path| File { path: path.into(), kind }));
    }

    fn reads_corpus(&mut self, files: &[PathBuf]) {
        self.reads(or_stdin(files), Kind::Corpus(None));
    }

    /// For files or folders that only serve to score with.
    fn consults<'a>(&mut self, paths: impl IntoIterator<Item = &'a PathBuf>) {
        let folders = paths.into_iter().filter_map(|path| Files::of(path).ok());
        self.reads(folders.flat_map(|files| files.paths), Kind::Other);
    }

    fn reads_grammar(&mut self, path: &Path, reading: &Reading, common: &Common) {
        self.reads(read_options(reading, common).other_files(path), Kind::Other);
        self.reads([path], Kind::Grammar);
    }

    /// A shard's output is only part of its input.
    fn answers(&mut self, args: &Sentences, kind: Kind, common: &Common) {
        self.reads_grammar(&args.grammar, &args.reading, common);
        self.reads_corpus(&args.corpus.files);
        self.writes(&args.output, if args.shard.is_some() { Kind::Other } else { kind });
    }

    /// For a run of training, whose output is of this kind.
    fn trains(&mut self, files: &[PathBuf], flags: &Training, output: &Path, kind: Kind) {
        self.reads_corpus(files);
        self.consults(&flags.dev);
        self.writes([output], kind);
        self.writes([flags.checkpoint(output).path()], Kind::Other);
        self.writes(flags.log.iter().chain(&flags.curve), Kind::Other);
    }

    fn of(command: &Command, common: &Common) -> Self {
        let mut plan = Self::default();
        let corpus_if =
            |is_corpus, content| if is_corpus { Kind::Corpus(Some(content)) } else { Kind::Other };
        match command {
            Command::Parse(args::Parse { sentences, style, feature, .. }) => {
                let is_treebank = style.format == TreeFormat::Ptb && feature.is_none();
                plan.answers(sentences, corpus_if(is_treebank, Content::Trees), common);
            }
            Command::Score(sentences)
            | Command::Count(args::Count { sentences, .. })
            | Command::Marginals(args::Marginals { sentences, .. })
            | Command::Sample(args::Sample { sentences, .. }) => {
                plan.answers(sentences, Kind::Other, common)
            }
            Command::Generate(args) => {
                plan.reads_grammar(&args.grammar, &args.reading, common);
                plan.writes(&args.output, Kind::Other);
            }
            Command::Train(args) => {
                if let Some(path) = &args.grammar {
                    plan.reads_grammar(path, &args.reading, common);
                }
                plan.trains(
                    &args.corpus.files,
                    &args.training,
                    &args.destination.output,
                    Kind::Grammar,
                );
            }
            Command::Induce(args::Induce { files, training, destination, .. })
            | Command::Grammar(GrammarCommand::Learn(args::Learn {
                files,
                training,
                destination,
                ..
            })) => {
                plan.trains(files, training, &destination.output, Kind::Grammar);
            }
            Command::Dep(dep::Command::Train(args)) => {
                plan.trains(&args.files, &args.training, &args.output, Kind::Other);
            }
            Command::Dep(dep::Command::Parse(args)) => {
                plan.reads_corpus(&args.files);
                plan.reads([&args.model], Kind::Other);
                let is_other = matches!(
                    args.format,
                    Some(
                        dep::Format::Text | dep::Format::Svg | dep::Format::Json | dep::Format::Csv
                    )
                );
                plan.writes(
                    &args.output,
                    corpus_if(!is_other && args.shard.is_none(), Content::Conll),
                );
            }
            Command::Tokenize(args) => {
                plan.reads_corpus(&args.files);
                plan.writes(&args.output, Kind::Other);
            }
            Command::Eval(args) => {
                plan.consults([&args.gold].into_iter().chain(&args.system).chain(&args.params));
                plan.writes(&args.output, Kind::Other);
            }
            Command::Grammar(GrammarCommand::Extract(args::Extract {
                files, destination, ..
            }))
            | Command::Grammar(GrammarCommand::Random(args::Random {
                corpus: args::Corpus { files, .. },
                destination,
                ..
            })) => {
                plan.reads_corpus(files);
                plan.writes([&destination.output], Kind::Grammar);
            }
            Command::Grammar(GrammarCommand::Convert(args)) => {
                plan.reads_grammar(&args.grammar, &args.reading, common);
                plan.writes([&args.destination.output], Kind::Grammar);
            }
            Command::Grammar(GrammarCommand::Info(_)) | Command::Completions { .. } => {}
        }
        plan.outputs.retain(|output| output.path != Path::new("-"));
        plan
    }
}

/// Only a regular file can be destroyed, and opening a named pipe would take its writer's turn.
fn handle(path: &Path) -> Option<Handle> {
    let handle = if is_stdin(path) {
        Handle::stdin()
    } else {
        Handle::from_path(Some(path).filter(|path| path.is_file())?)
    };
    handle.ok().filter(is_regular)
}

fn is_regular(handle: &Handle) -> bool {
    handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file())
}

fn is_of_its_kind(output: &File, input: &File, common: &Common) -> bool {
    let content = || Input::open(&output.path)?.lines(common.encoding)?.content();
    match (output.kind, input.kind) {
        (Kind::Grammar, Kind::Grammar) => true,
        (Kind::Corpus(written), Kind::Corpus(_)) => content().ok() == written,
        _ => false,
    }
}

/// Where an output will be, which need not exist yet; `None` for a device or a pipe.
fn destination(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return path.canonicalize().ok().filter(|path| path.is_file());
    }
    Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
}

/// Tells whether a file is one that the command writes, which a folder that it reads must not give it.
pub(crate) fn test_for_outputs(
    command: &Command,
    common: &Common,
) -> impl Fn(&Path) -> bool + use<> {
    let named =
        Plan::of(command, common).outputs.into_iter().filter_map(|output| handle(&output.path));
    let outputs: Vec<Handle> = named.chain(Handle::stdout().ok().filter(is_regular)).collect();
    move |path| !outputs.is_empty() && handle(path).is_some_and(|own| outputs.contains(&own))
}

/// `tokenizer` is the model that divides the command's raw text, if any does.
pub(crate) fn check(command: &Command, tokenizer: Option<PathBuf>, common: &Common) -> Result<()> {
    let mut plan = Plan::of(command, common);
    plan.reads(tokenizer, Kind::Other);
    let Plan { inputs, outputs } = plan;
    for (at, output) in outputs.iter().enumerate() {
        let name = output.path.display();
        let own = destination(&output.path);
        if own.is_some() && outputs[..at].iter().any(|other| destination(&other.path) == own) {
            bail!("{name}: two outputs would be written to this file; give each a name of its own");
        }
        let Some(own) = handle(&output.path) else { continue };
        let mut replaced = inputs.iter().filter(|input| handle(&input.path).as_ref() == Some(&own));
        if replaced.any(|input| !is_of_its_kind(output, input, common)) {
            bail!(
                "{name}: this input would be replaced by an output of another kind; name another file"
            );
        }
    }
    let appended = Handle::stdout().ok().filter(|stdout| outputs.is_empty() && is_regular(stdout));
    match appended
        .and_then(|own| inputs.iter().find(|input| handle(&input.path).as_ref() == Some(&own)))
    {
        Some(input) => bail!("{}: this input is also the standard output", input.path.display()),
        None => Ok(()),
    }
}
