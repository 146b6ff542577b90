//! `spanwise dep`.

mod parse;
mod source;
mod train;
mod writer;

use anyhow::Result;

use crate::args::Common;
use crate::args::dep::Command;

pub(crate) fn run(command: &Command, common: &Common) -> Result<()> {
    match command {
        Command::Train(args) => train::run(args, common),
        Command::Parse(args) => parse::run(args, common),
    }
}
