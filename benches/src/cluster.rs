//! Training under `mpirun`, and the scaling model of `docs/cluster.md`.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::Bench;
use crate::dense::PAPER_SYMBOLS;
use crate::job::Sentence;
use crate::table::{self, figure};

/// Copies of Johnson's corpus.
const COPIES: usize = 2;
const ITERATIONS: usize = 5;

/// The model's assumptions: cores per rank, and 10 Gbit/s Ethernet.
const CORES: f64 = 32.0;
const LATENCY: f64 = 50e-6;
const BYTES_PER_SECOND: f64 = 1.25e9;

/// The seconds of each iteration but the first, and of the whole command.
#[derive(Default)]
struct Timings {
    iterations: Vec<f64>,
    runs: Vec<f64>,
}

fn median(times: &[f64]) -> f64 {
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn train(
    command: &Path,
    folder: &Path,
    corpus: &str,
    ranks: usize,
    into: &mut Timings,
) -> Result<()> {
    let args = format!("train -g g.swg {corpus} -o out.swg --threads 1 --tolerance 0");
    let mut mpirun = Command::new("mpirun");
    mpirun.args(["-n", &ranks.to_string()]).arg(command).args(args.split(' '));
    mpirun.args(["--iterations", &ITERATIONS.to_string()]).current_dir(folder);
    mpirun.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMPI_MCA_oob_tcp_if_include", "lo"),
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_btl", "self,vader"),
    ]);
    let started = Instant::now();
    let mut last = None;
    let mut job = mpirun.stdin(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    for line in job.stderr.take().into_iter().flat_map(|errors| BufReader::new(errors).lines()) {
        match line? {
            line if !line.starts_with("iteration") => eprintln!("{line}"),
            _ => into
                .iterations
                .extend(last.replace(Instant::now()).map(|last| last.elapsed().as_secs_f64())),
        }
    }
    ensure!(job.wait()?.success(), "{mpirun:?} failed");
    into.runs.push(started.elapsed().as_secs_f64());
    Ok(())
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let Some(command) = std::env::var_os("SPANWISE_MPI_COMMAND") else {
        println!("\nMPI was not measured: it needs mpirun, mpicc and libclang.");
        return Ok(());
    };
    let folder = tempfile::tempdir()?;
    let sentences = &bench.paper.corpus.sentences;
    let grammar = bench.paper.corpus.grammar(PAPER_SYMBOLS, 0)?;
    grammar.save(folder.path().join("g.swg"))?;
    let text = |sentences: &[Sentence]| {
        String::from_iter(sentences.iter().map(|words| words.join(" ") + "\n"))
    };
    std::fs::write(folder.path().join("whole"), text(sentences).repeat(COPIES))?;
    // With two short sentences, an iteration is all update and all-reduce.
    std::fs::write(folder.path().join("tiny"), text(&sentences[..1]).repeat(2))?;
    let mut jobs =
        [("whole", 1), ("whole", 2), ("tiny", 1), ("tiny", 2)].map(|job| (job, Timings::default()));
    for _ in 0..bench.rounds {
        for ((corpus, ranks), timings) in &mut jobs {
            train(Path::new(&command), folder.path(), corpus, *ranks, timings)?;
        }
    }
    let [one, two, update, shared] = jobs.each_ref().map(|job| median(&job.1.iterations));
    let [run_one, run_two, ..] = jobs.each_ref().map(|job| median(&job.1.runs));
    let words = (COPIES * sentences.iter().map(Vec::len).sum::<usize>()) as f64;
    let per_word = (one - update) / words;
    let bytes = 8.0 * grammar.rules().len() as f64;
    let modelled = words * per_word / 2.0 + shared;

    table::begin(
        "EM under mpirun, a thread per rank, median seconds",
        &["Of", "1 rank", "2 ranks", "Speed-up"],
    );
    for (name, one, two) in [
        ("An iteration".to_owned(), one, two),
        ("An iteration, by the model".to_owned(), one, modelled),
        ("An iteration on two sentences".to_owned(), update, shared),
        (format!("The command, with {ITERATIONS} iterations"), run_one, run_two),
    ] {
        table::row(&[name, figure(one), figure(two), figure(one / two)]);
    }
    println!(
        "\n{words} words at {} µs each, and {} MB of counts.",
        figure(1e6 * per_word),
        figure(bytes / 1e6)
    );
    model(per_word, update, bytes);
    Ok(())
}

fn model(per_word: f64, update: f64, bytes: f64) {
    table::begin(
        "A model, not a measurement: seconds per iteration, and efficiency",
        &["Ranks", "All-reduce", "10⁶ words", "10⁷ words", "10⁸ words", "10⁹ words"],
    );
    for ranks in [1.0_f64, 10.0, 100.0, 1000.0] {
        let reduce = 2.0
            * (ranks.log2().ceil() * LATENCY + (ranks - 1.0) / ranks * bytes / BYTES_PER_SECOND);
        let cells = [1e6, 1e7, 1e8, 1e9].map(|words| {
            let parsing = words * per_word / (ranks * CORES);
            let total = parsing + update + reduce;
            format!("{} ({})", figure(total), table::percent(parsing / total))
        });
        table::row(&[&[ranks.to_string(), format!("{reduce:.4}")], &cells[..]].concat());
    }
}
