//! The flags of the agenda parser.

use clap::{Args, ValueEnum};
use spanwise::{ParserOptions, Schedule, defaults};

use super::{Sentences, between};

#[derive(Args)]
pub(crate) struct Count {
    #[command(flatten)]
    pub(crate) sentences: Sentences,
    #[command(flatten)]
    pub(crate) agenda: Agenda,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Agenda parser (counting, and grammars without weights)")]
pub(crate) struct Agenda {
    /// How threads share the work [default: auto]
    #[arg(long, value_name = "NAME")]
    schedule: Option<ScheduleName>,
    /// Seek every symbol everywhere, not only where an edge needs it
    #[arg(long)]
    no_top_down: bool,
    /// Also wait for symbols that cannot begin with the next word
    #[arg(long)]
    no_left_corner: bool,
    #[arg(help = format!("Refuse sentences whose chart has more edges than this [default: {}]", defaults::MAX_EDGES))]
    #[arg(long, value_name = "N", value_parser = between(1, u32::MAX.into()))]
    max_edges: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ScheduleName {
    /// A thread per sentence, but all threads for a large one that comes alone
    Auto,
    /// A thread per sentence
    Serial,
    /// All threads on one sentence, with a task per seek
    Coarse,
    /// All threads on one sentence, with a task per seek and extension
    Fine,
}

impl Agenda {
    pub(crate) fn apply(&self, options: ParserOptions) -> ParserOptions {
        let schedule = match self.schedule {
            None | Some(ScheduleName::Auto) => Schedule::Auto,
            Some(ScheduleName::Serial) => Schedule::Serial,
            Some(ScheduleName::Coarse) => Schedule::Coarse,
            Some(ScheduleName::Fine) => Schedule::Fine,
        };
        let options = options
            .schedule(schedule)
            .top_down(!self.no_top_down)
            .left_corner(!self.no_left_corner);
        self.max_edges.into_iter().fold(options, ParserOptions::max_edges)
    }
}
