//! Figures 3 and 4 of Johnson (2011): time and speed-up by sentence length.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use plotters::prelude::*;

use crate::Bench;
use crate::dense::{PAPER_SYMBOLS, cuda_engines, latency, parser};
use crate::race::Race;

const LENGTHS: [usize; 11] = [2, 3, 5, 7, 10, 15, 20, 25, 30, 40, 60];

/// Told apart by people with any kind of colour vision.
pub(crate) const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 0, 0),
    RGBColor(150, 150, 150),
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(230, 159, 0),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

type Curve = (String, Vec<f64>);

pub(crate) fn by_length(bench: &Bench) -> Result<()> {
    let grammar = bench.paper.corpus.grammar(PAPER_SYMBOLS, 0)?;
    let many = bench.threads;
    let mut engines = vec![
        ("baseline", 1),
        ("baseline-outer", many),
        ("factored", 1),
        ("factored-outer", many),
        ("dense", 1),
        ("dense", many),
    ];
    engines.extend(cuda_engines().iter().map(|&engine| (engine, 1)));
    let parsers = engines
        .iter()
        .map(|&(engine, threads)| parser(&grammar, engine, threads))
        .collect::<Result<Vec<_>>>()?;
    let mut race = Race::default();
    let mut enter = |parser, length: usize| {
        latency(
            &mut race,
            parser,
            bench.paper.corpus.sentence_of(length),
            (800 / (length * length)).max(1),
            Duration::ZERO,
        )
    };
    let entries: Vec<_> =
        parsers.iter().map(|parser| LENGTHS.map(|length| enter(parser, length))).collect();
    let times = race.run(bench.rounds)?;

    let name = |(engine, threads): &(&str, usize)| {
        format!("{engine}, {threads} thread{}", if *threads > 1 { "s" } else { "" })
    };
    let milliseconds =
        entries.iter().map(|entries| entries.iter().map(|&entry| 1e3 * times[entry]).collect());
    let times: Vec<Curve> = engines.iter().map(name).zip(milliseconds).collect();
    let over_baseline = |(name, own): &Curve| {
        (name.clone(), times[0].1.iter().zip(own).map(|(base, own)| base / own).collect())
    };
    let speed_ups: Vec<Curve> = times.iter().map(over_baseline).collect();

    std::fs::create_dir_all(&bench.figures)?;
    plot(&bench.figures.join("dense-time.svg"), "Milliseconds per sentence", &times)?;
    plot(&bench.figures.join("dense-speed-up.svg"), "Speed-up over the baseline", &speed_ups)?;
    println!(
        "\nFigures 3 and 4 are dense-time.svg and dense-speed-up.svg in {}.",
        bench.figures.display()
    );
    Ok(())
}

fn plot(path: &Path, quantity: &str, curves: &[Curve]) -> Result<()> {
    let values = || curves.iter().flat_map(|(_, values)| values.iter().copied());
    let range = values().fold(f64::INFINITY, f64::min) / 2.0..values().fold(0.0, f64::max) * 2.0;
    let canvas = SVGBackend::new(path, (720, 460)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(0..LENGTHS[LENGTHS.len() - 1] + 2, range.log_scale())?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .label_style(("sans-serif", 16))
        .y_label_formatter(&|value| format!("{}", *value as f32))
        .x_desc("Words in the sentence")
        .y_desc(quantity)
        .draw()?;
    for ((name, values), colour) in curves.iter().zip(COLOURS) {
        let points = LENGTHS.into_iter().zip(values.iter().copied());
        chart
            .draw_series(LineSeries::new(points, colour.filled().stroke_width(2)).point_size(2))?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerRight)
        .label_font(("sans-serif", 16))
        .background_style(WHITE.mix(0.85))
        .draw()?;
    Ok(canvas.present()?)
}
