//! Dense parsing: Johnson's table, other grammar sizes, and threads.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use spanwise_cpu::tolerance;
use spanwise_grammar::Grammar;
use spanwise_pcfg::{Backend, Device, Parser};

use crate::Bench;
use crate::job::{Sentence, deal, executed_flops, split_count, useful_flops};
use crate::peer::{self, Peer};
use crate::race::{Entry, Race, time};
use crate::table::{self, figure, percent};
use crate::task::Task;

pub(crate) const PAPER_SYMBOLS: usize = 32;

const SLICES: usize = 16;

/// Engine, sentences timed, and Johnson's sentences/s and speed-up on eight cores.
const PAPER: [(&str, usize, u32, f64); 8] = [
    ("baseline", 96, 11, 1.0),
    ("baseline-outer", 96, 84, 7.5),
    ("baseline-inner", 48, 11, 1.0),
    ("baseline-both", 96, 29, 2.6),
    ("factored", 448, 122, 11.0),
    ("factored-outer", 448, 649, 60.0),
    ("factored-inner", 32, 27, 2.4),
    ("factored-both", 32, 64, 5.7),
];

/// Before an engine's name, for [`parser`].
const ON_CUDA: &str = "CUDA ";

/// Johnson's design and the batched one; or none, with a note, if there is no real GPU.
pub(crate) fn cuda_engines() -> &'static [&'static str] {
    match spanwise_gpu::device_name() {
        Ok(name) if name != "emulator" => {
            println!("\nThe GPU is {name}.");
            return &["CUDA factored", "CUDA dense"];
        }
        Ok(_) => println!("\nCUDA was not measured: the driver is the tests' emulator."),
        Err(error) => println!("\nCUDA was not measured: {error}."),
    }
    &[]
}

pub(crate) fn parser(grammar: &Arc<Grammar>, engine: &str, threads: usize) -> Result<Parser> {
    let (device, engine) =
        engine.strip_prefix(ON_CUDA).map_or((Device::Cpu, engine), |engine| (Device::Cuda, engine));
    let engine = engine.parse().map_err(anyhow::Error::msg)?;
    Ok(Parser::builder().device(device).engine(engine).threads(threads).build(grammar.clone())?)
}

pub(crate) fn scores(parser: &Parser, sentences: &[Sentence]) -> Result<Vec<f64>> {
    Ok(parser.score_batch(sentences).into_iter().collect::<Result<_, _>>()?)
}

/// Checks that the engine named was the one timed, not a wider one behind it.
fn answered_alone(parser: &Parser) -> Result<()> {
    let engines = parser.engines();
    ensure!(
        engines[1..].iter().all(|(_, answered)| *answered == 0),
        "{} gave up on a sentence",
        engines[0].0
    );
    Ok(())
}

pub(crate) fn inside(
    race: &mut Race<'_>,
    parser: Parser,
    sentences: &[Sentence],
    slices: usize,
) -> Entry {
    race.sentences(sentences, slices, move |batch| {
        scores(&parser, batch).and_then(|_| answered_alone(&parser))
    })
}

pub(crate) fn viterbi(
    race: &mut Race<'_>,
    parser: Parser,
    sentences: &[Sentence],
    slices: usize,
) -> Entry {
    race.sentences(sentences, slices, move |batch| {
        Ok(parser.parse_batch(batch).into_iter().try_for_each(|parse| parse.map(drop))?)
    })
}

fn check_agreement(bench: &Bench, grammar: &Arc<Grammar>, on_cuda: &[&str]) -> Result<()> {
    let sample = bench.paper.corpus.sample(12);
    let expected = scores(&parser(grammar, "reference", bench.threads)?, &sample)?;
    for engine in PAPER.map(|row| row.0).into_iter().chain(["dense"]).chain(on_cuda.iter().copied())
    {
        let found = scores(&parser(grammar, engine, bench.threads)?, &sample)?;
        let agree =
            found.iter().zip(&expected).all(|(got, want)| (got - want).abs() <= tolerance(*want));
        ensure!(agree, "{engine} disagrees with the f64 reference");
    }
    println!("\nAll variants agree with the f64 reference on {} sentences.", sample.len());
    Ok(())
}

struct Row {
    name: String,
    threads: usize,
    timed: usize,
    /// The whole corpus's work over the timed sentences'.
    scale: f64,
    entry: Entry,
    paper: Option<(u32, f64)>,
}

pub(crate) fn table_one(bench: &Bench) -> Result<()> {
    let all = &bench.paper.corpus.sentences;
    let grammar = bench.paper.corpus.grammar(PAPER_SYMBOLS, 0)?;
    let on_cuda = cuda_engines();
    check_agreement(bench, &grammar, on_cuda)?;
    let flops = useful_flops(all, PAPER_SYMBOLS);
    let mut race = Race::default();
    let mut rows = Vec::new();
    for (engine, timed, rate, speed_up) in PAPER {
        let sample = bench.paper.corpus.sample(timed);
        let threads = if engine.contains('-') { bench.threads } else { 1 };
        let scale = if engine.starts_with("baseline") {
            split_count(all) / split_count(&sample)
        } else {
            flops / useful_flops(&sample, PAPER_SYMBOLS)
        };
        let entry = inside(&mut race, parser(&grammar, engine, threads)?, &sample, SLICES);
        let paper = Some((rate, speed_up));
        rows.push(Row {
            name: format!("`{engine}`"),
            threads,
            timed: sample.len(),
            scale,
            entry,
            paper,
        });
    }
    for threads in [1, bench.threads] {
        let entry =
            inside(&mut race, parser(&grammar, "dense", threads)?, all, SLICES.div_ceil(threads));
        rows.push(Row {
            name: "**`dense`**".into(),
            threads,
            timed: all.len(),
            scale: 1.0,
            entry,
            paper: None,
        });
    }
    for (engine, paper) in on_cuda.iter().zip([Some((206, 18.4)), None]) {
        let entry = inside(&mut race, parser(&grammar, engine, 1)?, all, 1);
        rows.push(Row {
            name: engine.to_string(),
            threads: 1,
            timed: all.len(),
            scale: 1.0,
            entry,
            paper,
        });
    }
    if let Some(craft) = &bench.craft {
        let real = &craft.corpus.sentences;
        for threads in [1, bench.threads] {
            rows.push(Row {
                name: "**`dense`**, trained grammar on CRAFT".into(),
                threads,
                timed: real.len(),
                scale: flops / useful_flops(real, PAPER_SYMBOLS),
                entry: race.task(
                    Task::Score,
                    craft.trained()?,
                    threads,
                    deal(real, SLICES.div_ceil(threads)),
                )?,
                paper: None,
            });
        }
    }
    let own_rows = rows.len();
    if bench.peers {
        let (name, entry) = enter_peer(&mut race, "blas_inside.py", &grammar, all)?;
        rows.push(Row { name, threads: 1, timed: all.len(), scale: 1.0, entry, paper: None });
    }
    let peaks = [race.peak(bench.backend, 1), race.peak(bench.backend, bench.threads)];
    let times = race.run(bench.rounds)?;

    let columns = [
        "Parser",
        "Threads",
        "Timed",
        "Sentences/s",
        "Speed-up",
        "Share of peak",
        "Johnson: sentences/s",
        "Johnson: speed-up",
    ];
    table::begin("Johnson's Table 1", &columns);
    let seconds = |row: &Row| times[row.entry] * row.scale;
    for row in &rows {
        let paper = row.paper.map(|(rate, speed_up)| [rate.to_string(), format!("{speed_up:.1}")]);
        let measured = [
            row.name.clone(),
            row.threads.to_string(),
            row.timed.to_string(),
            figure(all.len() as f64 / seconds(row)),
            figure(seconds(&rows[0]) / seconds(row)),
            if row.name.starts_with(ON_CUDA) {
                String::new()
            } else {
                percent(flops * times[peaks[usize::from(row.threads > 1)]] / seconds(row))
            },
        ];
        table::row(&[&measured[..], &paper.unwrap_or_default()].concat());
    }
    println!("\nPeak: {} GFLOP/s on one thread.", figure(1e-9 / times[peaks[0]]));
    for peer in &rows[own_rows..] {
        println!(
            "On one thread `dense` is {}x {}.",
            figure(seconds(peer) / seconds(&rows[PAPER.len()])),
            peer.name
        );
    }
    Ok(())
}

/// Enters a script of `peers/` on these sentences, and returns its name too.
fn enter_peer(
    race: &mut Race<'_>,
    script: &str,
    grammar: &Arc<Grammar>,
    sentences: &[Sentence],
) -> Result<(String, Entry)> {
    let ours = parser(grammar, "dense", 1)?;
    // The peers batch by length, so a slice keeps sentences of one length together.
    let slices = sentences.chunk_by(|a, b| a.len() == b.len());
    let slices =
        slices.map(|slice| Ok((peer::word_numbers(grammar, slice), scores(&ours, slice)?)));
    let peer = Peer::start(script, &peer::dense_job(grammar)?)?;
    Ok((peer.name.clone(), peer.enter(race, slices.collect::<Result<_>>()?)))
}

/// torch-struct keeps preterminals apart, so only a grammar of that shape gives both sides the
/// same rules.
pub(crate) fn against_torch_struct(bench: &Bench) -> Result<()> {
    let grammar = bench.paper.corpus.grammar(30, 60)?;
    let sample = bench.paper.corpus.sample(32);
    let mut race = Race::default();
    let (name, theirs) = enter_peer(&mut race, "torch_struct_inside.py", &grammar, &sample)?;
    let ours = inside(&mut race, parser(&grammar, "dense", 1)?, &sample, sample.len());
    let times = race.run(bench.rounds)?;
    table::begin(
        "Inside alone, 30 + 60 symbols, one thread",
        &["Peer", "Timed", "Its sentences/s", "`dense` over it"],
    );
    let figures = [sample.len() as f64 / times[theirs], times[theirs] / times[ours]].map(figure);
    table::row(&[&[name, sample.len().to_string()], &figures[..]].concat());
    Ok(())
}

pub(crate) fn sweep(bench: &Bench) -> Result<()> {
    let columns = [
        "Symbols",
        "Timed",
        "Sentences/s",
        "Share of peak",
        "Executed flops / peak",
        "Viterbi / inside",
    ];
    table::begin("Grammar sizes, one thread", &columns);
    let all = &bench.paper.corpus.sentences;
    let sizes = [
        (16, 1346, 8),
        (30, 1346, 16),
        (32, 1346, 16),
        (45, 672, 16),
        (64, 336, 8),
        (128, 96, 2),
        (256, 32, 1),
    ];
    for (m, timed, slices) in sizes {
        let grammar = bench.paper.corpus.grammar(m, 0)?;
        let sample = bench.paper.corpus.sample(timed);
        let mut race = Race::default();
        let inside = inside(&mut race, parser(&grammar, "dense", 1)?, &sample, slices);
        let viterbi = viterbi(&mut race, parser(&grammar, "dense", 1)?, &sample, slices);
        let peak = race.peak(bench.backend, 1);
        let times = race.run(bench.rounds)?;
        let flops_per_second = useful_flops(&sample, m) / times[inside];
        table::row(&[
            m.to_string(),
            sample.len().to_string(),
            figure(all.len() as f64 * flops_per_second / useful_flops(all, m)),
            percent(flops_per_second * times[peak]),
            percent(executed_flops(&sample, m) / times[inside] * times[peak]),
            figure(times[viterbi] / times[inside]),
        ]);
    }
    variations(bench)
}

/// Johnson's job with one thing changed.
fn variations(bench: &Bench) -> Result<()> {
    let all = &bench.paper.corpus.sentences;
    let grammar = bench.paper.corpus.grammar(PAPER_SYMBOLS, 0)?;
    let mut race = Race::default();
    let mut rows = Vec::new();
    for backend in Backend::available() {
        let parser = Parser::builder().backend(backend).threads(1).build(grammar.clone())?;
        rows.push((format!("32 symbols, {backend}"), inside(&mut race, parser, all, SLICES)));
    }
    let separate = parser(&bench.paper.corpus.grammar(30, 60)?, "dense", 1)?;
    rows.push((
        format!("30 + 60 symbols, {}", bench.backend),
        inside(&mut race, separate, all, SLICES),
    ));
    let times = race.run(bench.rounds)?;
    table::begin("Back ends and shapes, one thread", &["Job", "Sentences/s", "Relative time"]);
    for (name, entry) in &rows {
        table::row(&[
            name.clone(),
            figure(all.len() as f64 / times[*entry]),
            figure(times[*entry] / times[rows[0].1]),
        ]);
    }
    Ok(())
}

/// Enters one sentence, parsed again and again; its time is that of the median parse.
pub(crate) fn latency<'a>(
    race: &mut Race<'a>,
    parser: &'a Parser,
    sentence: Sentence,
    repeats: usize,
    pause: Duration,
) -> Entry {
    const SLICES: usize = 4;
    race.enter(SLICES, move |_| {
        let once = |_| {
            if !pause.is_zero() {
                std::thread::sleep(pause);
            }
            time(|| Ok(parser.score(&sentence).map(drop)?))
        };
        let mut times = (0..repeats).map(once).collect::<Result<Vec<f64>>>()?;
        times.sort_by(f64::total_cmp);
        Ok(times[repeats / 2] / SLICES as f64)
    })
}

pub(crate) fn threads(bench: &Bench) -> Result<()> {
    let grammar = bench.paper.corpus.grammar(PAPER_SYMBOLS, 0)?;
    let counts = [1, bench.threads];
    let parsers = [parser(&grammar, "dense", 1)?, parser(&grammar, "dense", bench.threads)?];
    let mut race = Race::default();
    let mut corpus = Vec::new();
    for threads in counts {
        corpus.push(inside(
            &mut race,
            parser(&grammar, "dense", threads)?,
            &bench.paper.corpus.sentences,
            8,
        ));
    }
    let mut rows = vec![("The corpus".to_owned(), [corpus[0], corpus[1]])];
    let busy = Duration::ZERO;
    let idle = Duration::from_millis(10);
    for (length, pause) in [
        (2, busy),
        (5, busy),
        (10, busy),
        (15, busy),
        (20, busy),
        (25, busy),
        (30, busy),
        (40, busy),
        (80, busy),
        (25, idle),
        (40, idle),
    ] {
        let repeats = if pause == idle { 3 } else { (40_000 / (length * length)).min(500) };
        let entries = parsers.each_ref().map(|parser| {
            latency(&mut race, parser, bench.paper.corpus.sentence_of(length), repeats, pause)
        });
        rows.push((
            format!("{length} words{}", if pause == idle { ", after 10 ms idle" } else { "" }),
            entries,
        ));
    }
    let peaks = counts.map(|threads| race.peak(bench.backend, threads));
    // Two free cores at once are rarer than one, so this needs more tries.
    let times = race.run(3 * bench.rounds)?;
    table::begin(
        "Threads, 32 symbols",
        &[
            "Job",
            "1 thread, ms",
            &format!("{} threads, ms", bench.threads),
            "Speed-up",
            "Of medians",
        ],
    );
    for (name, [one, many]) in rows {
        table::row(&[
            name,
            figure(1e3 * times[one]),
            figure(1e3 * times[many]),
            format!("{:.2}", times[one] / times[many]),
            format!("{:.2}", times.median(one) / times.median(many)),
        ]);
    }
    let best = times[peaks[0]] / times[peaks[1]];
    let median = times.median(peaks[0]) / times.median(peaks[1]);
    println!("\nThe peak loop itself speeds up by {best:.2}, or {median:.2} by medians.");
    Ok(())
}
