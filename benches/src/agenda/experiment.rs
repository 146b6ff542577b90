//! Grishman's experiment: the speed-up of each grain over the serial parser, on one sentence.

use anyhow::{Context, Result};
use spanwise_agenda::{Parser, ParserBuilder, Schedule};
use spanwise_grammar::FeatureGrammar;

use super::Large;
use super::plot::{Curve, Panel, plot};
use super::simulate::{Machine, Recording};
use crate::Bench;
use crate::job::Sentence;
use crate::race::{Race, time};
use crate::table::{self, figure};

const MOST_PROCESSORS: usize = 32;

const ENGLISH: [&str; 2] =
    ["the pilot sails", "the old pilot sees a ship near the harbour with a telescope in the storm"];

struct Case {
    name: String,
    grammar: FeatureGrammar,
    sentence: Sentence,
    builder: ParserBuilder,
    is_plotted: bool,
}

fn cases(large: &[Large]) -> Result<Vec<Case>> {
    let case = |name: &str, grammar: &FeatureGrammar, sentence: &Sentence, is_plotted| Case {
        name: format!("{name}, {} words", sentence.len()),
        grammar: grammar.clone(),
        sentence: sentence.clone(),
        builder: Parser::builder(),
        is_plotted,
    };
    let letters: Vec<String> = ('a'..='j').map(|letter| format!("'{letter}'")).collect();
    let first = format!("S ->{}\nX -> {}", " X".repeat(12), letters.join(" | ")).parse()?;
    // The left-corner filter would leave one of its ten seeks, and nothing to share.
    let builder = Parser::builder().left_corner(false);
    let mut cases =
        vec![Case { builder, ..case("Grammar 1", &first, &vec!["j".into(); 12], true) }];
    for (name, file) in [("English", "english.cfg"), ("English, restricted", "english.fcfg")] {
        let text = std::fs::read_to_string(format!(
            "{}/../docs/examples/{file}",
            env!("CARGO_MANIFEST_DIR")
        ))?;
        for (sentence, is_long) in ENGLISH.iter().zip([false, true]) {
            cases.push(case(
                name,
                &text.parse()?,
                &sentence.split(' ').map(String::from).collect(),
                is_long,
            ));
        }
    }
    for Large { name, grammar, sentences, .. } in large {
        let parser = Parser::new(grammar.clone())?;
        let parsed: Vec<&Sentence> =
            sentences.iter().filter(|words| parser.parse(words).is_ok()).collect();
        let quartiles = if *name == "Alvey" { &[1, 2, 3][..] } else { &[] };
        cases.extend(
            quartiles
                .iter()
                .map(|quartile| case(name, grammar, parsed[quartile * parsed.len() / 4], false)),
        );
        cases.push(case(name, grammar, parsed.last().context("no sentence parses")?, true));
    }
    Ok(cases)
}

/// The schedule, and whether it filters top-down.
const VARIANTS: [(&str, Schedule, bool); 4] = [
    ("Default", Schedule::Auto, true),
    ("Coarse", Schedule::Coarse, true),
    ("Fine", Schedule::Fine, true),
    ("Fine, no top-down", Schedule::Fine, false),
];

pub(super) fn run(bench: &Bench, large: &[Large]) -> Result<()> {
    let mut columns = vec!["Sentence", "Serial, µs"];
    columns.extend(VARIANTS.map(|variant| variant.0));
    columns.extend(["Coarse, simulated", "Fine, simulated", "No top-down, simulated"]);
    table::begin(&format!("Speed-up within one sentence, {} threads", bench.threads), &columns);
    let machine = Machine::measure();
    let mut panels = Vec::new();
    for Case { name, grammar, sentence, builder, is_plotted } in cases(large)? {
        let build = |(_, schedule, top_down), threads| {
            builder
                .clone()
                .schedule(schedule)
                .top_down(top_down)
                .threads(threads)
                .build(grammar.clone())
        };
        let mut parsers = vec![build(("", Schedule::Serial, true), 1)?];
        // On one thread the parallel parsers give the time that the recorded tasks are scaled to.
        for (variant, threads) in VARIANTS
            .map(|variant| (variant, bench.threads))
            .into_iter()
            .chain([(VARIANTS[2], 1), (VARIANTS[3], 1)])
        {
            parsers.push(build(variant, threads)?);
        }
        let times = measure(bench, &parsers, &sentence)?;
        let measured: Vec<f64> =
            times[1..=VARIANTS.len()].iter().map(|time| times[0] / time).collect();
        let recordings = [
            Recording::new(&parsers[5], &sentence, times[5])?,
            Recording::new(&parsers[6], &sentence, times[6])?,
        ];
        let curves = VARIANTS[1..].iter().zip(&measured[1..]).map(
            |(&(name, schedule, top_down), &measured)| {
                let recording = &recordings[usize::from(!top_down)];
                let simulated = (1..=MOST_PROCESSORS.max(bench.threads)).map(|processors| {
                    times[0] / recording.simulate(&machine, schedule, processors)
                });
                Curve { name, simulated: simulated.collect(), measured: (bench.threads, measured) }
            },
        );
        let curves: Vec<Curve> = curves.collect();
        let simulated = curves.iter().map(|curve| curve.simulated[bench.threads - 1]);
        let ratios = measured.iter().copied().chain(simulated).map(|ratio| format!("{ratio:.2}"));
        table::row(
            &[name.clone(), figure(1e6 * times[0])].into_iter().chain(ratios).collect::<Vec<_>>(),
        );
        panels.extend(is_plotted.then_some(Panel { name, curves }));
    }
    std::fs::create_dir_all(&bench.figures)?;
    let path = bench.figures.join("agenda-speed-up.svg");
    plot(&path, &panels)?;
    println!(
        "\nA cache line crosses between cores in {:.0} ns. The curves are in {}.",
        1e9 * machine.transfer,
        path.display()
    );
    Ok(())
}

/// Each parser's median time. Turns are many and short, because the machine's speed drifts.
fn measure(bench: &Bench, parsers: &[Parser], sentence: &Sentence) -> Result<Vec<f64>> {
    let mut race = Race::default();
    let enter = |parser: &'_ Parser| time(|| Ok(parser.parse(sentence).map(drop)?));
    let repeats =
        ((0.005 / enter(&parsers[0]).and_then(|_| enter(&parsers[0]))?) as usize).clamp(5, 501);
    let entries = parsers.iter().map(|parser| {
        race.enter(1, move |_| {
            let mut times = (0..repeats).map(|_| enter(parser)).collect::<Result<Vec<f64>>>()?;
            times.sort_by(f64::total_cmp);
            // Lets the helpers fall asleep, so that they do not slow the next parser.
            std::thread::sleep(std::time::Duration::from_millis(3));
            Ok(times[repeats / 2])
        })
    });
    let entries: Vec<_> = entries.collect();
    let times = race.run(10 * bench.rounds)?;
    Ok(entries.into_iter().map(|entry| times.median(entry)).collect())
}
