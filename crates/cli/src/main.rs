#![doc = include_str!("../README.md")]

mod args;
mod batches;
mod cluster;
mod dep;
mod documents;
mod eval;
mod flags;
mod forests;
mod grammar;
mod induce;
mod info;
mod input;
mod interrupt;
mod launcher;
mod learn;
mod output;
mod overwrite;
mod parse;
mod posterior;
mod sentences;
mod shard;
mod stream;
mod tokenize;
mod train;
mod training;
mod tree_writer;

use std::process::ExitCode;

use clap::{CommandFactory, Parser as _};

use args::{Cli, Command, Common, RawText};
use output::{ClosedPipe, Output, note};

fn main() -> ExitCode {
    let Cli { command, common } = Cli::parse();
    interrupt::install();
    match run(command, common) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<ClosedPipe>() => ExitCode::SUCCESS,
        Err(error) => {
            note(format_args!("error: {}", flags::describe(&error)));
            ExitCode::FAILURE
        }
    }
}

fn run(mut command: Command, common: Common) -> anyhow::Result<()> {
    let wanted = command.wanted(&common);
    let is_output = overwrite::test_for_outputs(&command, &common);
    if let Some(files) = command.corpus_files() {
        *files = input::with_folders_listed(files, wanted, is_output)?;
    }
    let model = command.raw_text().and_then(|text| text.model.clone());
    overwrite::check(&command, model, &common)?;
    command.raw_text().map_or(Ok(()), RawText::load)?;
    match command {
        Command::Score(args) => parse::score(&args, &common),
        Command::Parse(args) => parse::parse(&args, &common),
        Command::Count(args) => forests::count(&args, &common),
        Command::Marginals(args) => posterior::marginals(&args, &common),
        Command::Sample(args) => posterior::sample(&args, &common),
        Command::Generate(args) => posterior::generate(&args, &common),
        Command::Train(args) => train::run(&args, &common),
        Command::Induce(args) => induce::run(&args, &common),
        Command::Tokenize(args) => tokenize::run(&args, &common),
        Command::Dep(command) => dep::run(&command, &common),
        Command::Eval(args) => eval::run(&args, &common),
        Command::Grammar(command) => grammar::run(&command, &common),
        Command::Completions { shell } => completions(shell),
    }
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    // The generator would panic at a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "spanwise", &mut script);
    Output::create(None)?.write(|out| out.write_all(&script))
}
