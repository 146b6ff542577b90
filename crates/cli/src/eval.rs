//! `spanwise eval`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use spanwise::dep::conll::{Metric, Unit};
use spanwise::eval::{
    self, AttachmentReport, BracketReport, EvalbParameters, Evaluation, Evaluator, Figure, Scale,
};
use spanwise::io::Wanted;

use crate::args::{Branching, Common, Eval, Protocol};
use crate::input::{is_stdin, lines, with_folders_listed};
use crate::output::{Output, warn};

pub(crate) fn run(args: &Eval, common: &Common) -> Result<()> {
    if is_stdin(&args.gold) && args.system.as_deref().is_none_or(is_stdin) {
        bail!("the gold trees must come from a file here");
    }
    let mut output = Output::create(args.output.as_deref())?;
    let parameters = args.params.as_ref().map(|path| EvalbParameters::read(lines(path, common)?));
    let of_protocol = args.protocol.map(|Protocol::Kim2019| EvalbParameters::kim_2019());
    let evaluator = Evaluator::new()
        .parameters(parameters.transpose()?.or(of_protocol))
        .skip_punctuation(args.no_punctuation);
    let open = |path: &PathBuf| {
        let paths = with_folders_listed(std::slice::from_ref(path), Wanted::Corpus, |_| false)?;
        anyhow::Ok(paths.into_iter().map(|path| lines(&path, common)))
    };
    let gold = open(&args.gold)?;
    let table = match (&args.system, args.baseline) {
        (Some(system), _) => match evaluator.score(gold, open(system)?)? {
            Evaluation::Brackets(report) => bracket_table(&report),
            Evaluation::Attachment(report) => attachment_table(&report, args.segmentation),
            other => bail!("there is no table for {other:?}"),
        },
        (_, Some(Branching::Left)) => {
            bracket_table(&evaluator.baseline(gold, eval::Branching::Left)?)
        }
        _ => bracket_table(&evaluator.baseline(gold, eval::Branching::Right)?),
    };
    output.write(|out| out.write_all(table.as_bytes()))?;
    output.finish()
}

/// Also shows the report's warnings.
fn attachment_table(
    AttachmentReport { scores, warnings, .. }: &AttachmentReport,
    always_has_units: bool,
) -> String {
    warnings.iter().for_each(warn);
    let counts = [("sentences", scores.sentences()), ("words", scores.words())];
    let counts = counts.map(|(name, count)| format!("{name:12}{count:>10}\n"));
    let row = |&metric: &Metric| format!("{metric:12}{:>10.2}\n", 100.0 * scores.get(metric));
    let units = Unit::ALL.iter().filter(|_| always_has_units || scores.was_aligned());
    let units =
        units.map(|&unit| format!("{unit:12}{:>10.2}\n", 100.0 * scores.segmentation(unit)));
    counts.into_iter().chain(units).chain(Metric::ALL.iter().map(row)).collect()
}

/// Also shows the report's warnings.
fn bracket_table(report: &BracketReport) -> String {
    report.warnings.iter().for_each(warn);
    let mut table = format!("{:24}{:>10}{:>10}\n", "", "all", format!("<={}", report.cutoff));
    for (all, short) in eval::figures(&report.all).into_iter().zip(eval::figures(&report.short)) {
        table += &format!("{:24}{:>10}{:>10}\n", all.name, shown(all), shown(short));
    }
    table
}

/// A share is shown as a percentage.
fn shown(Figure { value, scale, .. }: Figure) -> String {
    match scale {
        Scale::Count => value.to_string(),
        Scale::Share => format!("{:.2}", 100.0 * value),
        _ => format!("{value:.2}"),
    }
}
