//! The likelihood curve.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;
use spanwise::train::Iteration;

use crate::output::Output;

/// The loss per word by iteration, with a line for each run.
pub(crate) fn write(path: &Path, history: &[Iteration]) -> Result<()> {
    let training =
        |iteration: &Iteration| Some(iteration.negative_log_likelihood / iteration.tokens);
    let held_out = |iteration: &Iteration| {
        iteration
            .dev
            .map(|dev| dev.negative_log_likelihood / dev.tokens)
            .filter(|loss| loss.is_finite())
    };
    let values = || {
        history.iter().flat_map(|iteration| [training(iteration), held_out(iteration)]).flatten()
    };
    let (low, high) =
        (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
    let (margin, last) = (
        0.05 * (high - low) + 1e-3,
        history.iter().map(|iteration| iteration.iteration).max().unwrap_or(1),
    );
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (720, 420)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&canvas)
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(72)
            .build_cartesian_2d(0..last + 1, low - margin..high + margin)?;
        chart
            .configure_mesh()
            .light_line_style(TRANSPARENT)
            .label_style(("sans-serif", 16))
            .x_desc("Iteration")
            .y_desc("-ln P per word")
            .draw()?;
        let curves = [
            ("training", RGBColor(0, 114, 178), training as fn(&Iteration) -> Option<f64>),
            ("held out", RGBColor(213, 94, 0), held_out),
        ];
        for (name, colour, value) in curves {
            for run in history
                .chunk_by(|a, b| a.restart == b.restart)
                .filter(|run| value(&run[0]).is_some())
            {
                let points = run
                    .iter()
                    .filter_map(|iteration| Some((iteration.iteration, value(iteration)?)));
                let series = chart.draw_series(
                    LineSeries::new(points, colour.filled().stroke_width(2)).point_size(2),
                )?;
                if run[0].restart == 1 {
                    series.label(name).legend(move |(x, y)| {
                        PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
                    });
                }
            }
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font(("sans-serif", 16))
            .draw()?;
        canvas.present()?;
    }
    let mut output = Output::create(Some(path))?;
    output.write(|out| out.write_all(svg.as_bytes()))?;
    output.finish()
}
