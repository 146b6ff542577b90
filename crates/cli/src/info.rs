//! `spanwise grammar info`.

use anyhow::Result;
use spanwise::Property;

use crate::args::{Common, Info};
use crate::flags::spelled;
use crate::input::read_grammar;
use crate::output::Output;

pub(crate) fn run(args: &Info, common: &Common) -> Result<()> {
    let properties = read_grammar(&args.grammar, &args.reading, common)?.describe()?;
    Output::create(None)?.write(|out| {
        for Property { name, value, .. } in &properties {
            writeln!(out, "{:14}{}", format!("{name}:"), spelled(value))?;
        }
        Ok(())
    })
}
