//! The experiments of Bohnet (2010).

use std::time::Duration;

use anyhow::Result;
use spanwise_corpus::conll::Metric;
use spanwise_dep::{HashFunction, InputKind, Model, Parser, TrainOptions};

use super::{Treebank, percent, speed, train};
use crate::Bench;
use crate::race::Race;
use crate::table::{self, figure};

/// Bohnet's first four sizes, and two below them.
const SIZES: [usize; 6] = [10_007, 50_021, 411_527, 3_292_489, 10_503_061, 21_006_137];
const THRESHOLDS: [f32; 9] = [0.0, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 4.0, f32::INFINITY];

/// Its Tables 1 to 3 and Figure 1.
pub(super) fn kernels(bench: &Bench, treebank: &Treebank) -> Result<()> {
    let options = TrainOptions::new().input(InputKind::Tagged).threads(1);
    let name = treebank.name;
    let las =
        |model: &Model| Ok(percent(&treebank.evaluate(Parser::builder(), model)?, Metric::Las));
    table::begin(
        &format!("Hash kernel against a feature-index table, {name}, one thread"),
        &[
            "Sentences",
            "LAS, kernel",
            "LAS, index",
            "Words/s, kernel",
            "Words/s, index",
            "Training, s, kernel",
            "Training, s, index",
        ],
    );
    for sentences in [16, 4, 1].map(|share| &treebank.train[..treebank.train.len() / share]) {
        let mut race = Race::default();
        let mut results = Vec::new();
        for is_index in [false, true] {
            let (model, seconds) = train(options.clone().index_table(is_index), sentences)?;
            let las: Result<String> = las(&model);
            results.push((
                las?,
                speed::enter(&mut race, treebank, Parser::builder().threads(1).build(model)?),
                seconds,
            ));
        }
        let times = race.run(bench.rounds)?;
        let mut row = vec![sentences.len().to_string()];
        row.extend(results.iter().map(|result| result.0.clone()));
        row.extend(results.iter().map(|result| figure(treebank.dev_words() / times[result.1])));
        row.extend(results.iter().map(|result| figure(result.2)));
        table::row(&row);
    }
    table::begin(
        &format!("LAS by table size and hash function, {name}"),
        &["Weights", "h1", "h2", "mix"],
    );
    for size in SIZES {
        // Nothing is timed here, so the three are trained at once.
        let scores = std::thread::scope(|scope| {
            let runs = [HashFunction::H1, HashFunction::H2, HashFunction::Mix].map(|function| {
                let options = options.clone().hash_size(Some(size)).hash_function(function);
                scope.spawn(move || las(&options.train(&treebank.train)?))
            });
            runs.map(|run| run.join().expect("training does not panic"))
        });
        table::row(&[Ok(size.to_string())].into_iter().chain(scores).collect::<Result<Vec<_>>>()?);
    }
    Ok(())
}

/// Its Table 5: one sentence at a time, shared among the threads.
pub(super) fn phases(bench: &Bench, treebank: &Treebank, model: &Model) -> Result<()> {
    table::begin(
        &format!(
            "Milliseconds per sentence by phase, {} sentences of 30 words or more",
            treebank.name
        ),
        &[
            "Search",
            "Threads",
            "Pruning",
            "Features",
            "Decoding",
            "Rearranging",
            "Total",
            "Speed-up",
        ],
    );
    let mut sentences = treebank.unparsed();
    sentences.retain(|sentence| sentence.len() >= 30);
    for (name, exact) in [("Default", false), ("`--exact`", true)] {
        let build = |threads| Parser::builder().exact(exact).threads(threads).build(model.clone());
        let parsers = (1..=bench.threads).map(build).collect::<Result<Vec<_>, _>>()?;
        let mut best = vec![vec![[Duration::MAX; 4]; sentences.len()]; parsers.len()];
        for _ in 0..if exact { bench.rounds.min(2) } else { 4 * bench.rounds } {
            for (parser, best) in parsers.iter().zip(&mut best) {
                for (sentence, best) in sentences.iter_mut().zip(best) {
                    parser.parse(sentence);
                    best.iter_mut()
                        .zip(parser.take_phases())
                        .for_each(|(best, time)| *best = time.min(*best));
                }
            }
        }
        let mean = |times: &[[Duration; 4]]| {
            [0, 1, 2, 3].map(|phase| {
                times.iter().map(|times| 1e3 * times[phase].as_secs_f64()).sum::<f64>()
                    / times.len() as f64
            })
        };
        for (threads, times) in (1..).zip(&best) {
            let [total, serial] = [times, &best[0]].map(|times| mean(times).iter().sum::<f64>());
            let figures = mean(times).into_iter().chain([total, serial / total]).map(figure);
            table::row(
                &[name.into(), format!("{threads}")].into_iter().chain(figures).collect::<Vec<_>>(),
            );
        }
    }
    Ok(())
}

/// Its Figure 2.
pub(super) fn thresholds(bench: &Bench, treebanks: &[Treebank], models: &[Model]) -> Result<()> {
    let columns = THRESHOLDS.map(|threshold| threshold.to_string());
    let heads = ["Treebank"].into_iter().chain(columns.iter().map(String::as_str));
    table::begin("LAS by the threshold for rearranging", &heads.collect::<Vec<_>>());
    for (treebank, model) in treebanks.iter().zip(models) {
        let mut row = vec![treebank.name.to_owned()];
        for threshold in THRESHOLDS {
            let builder = Parser::builder().threads(bench.threads).threshold(threshold);
            row.push(percent(&treebank.evaluate(builder, model)?, Metric::Las));
        }
        table::row(&row);
    }
    Ok(())
}
