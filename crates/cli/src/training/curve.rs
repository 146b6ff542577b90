//! The curves of a run: a panel for each quantity, with a line for each series of each run.

use std::collections::BTreeMap;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use spanwise::run::{Measure, Report};

use crate::output::Output;

const WIDTH: u32 = 720;
const PANEL_HEIGHT: u32 = 420;
const FONT: (&str, u32) = ("sans-serif", 16);

/// Of the series, in the order in which they first occur. The colour-blind can tell them apart.
const COLOURS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115)];

pub(super) fn write(mut output: Output, reports: &[Report]) -> Result<()> {
    let quantities = distinct(reports, |measure| measure.quantity);
    let panels = quantities.len().max(1);
    let mut svg = String::new();
    {
        let size = (WIDTH, PANEL_HEIGHT * panels as u32);
        let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        for (area, quantity) in canvas.split_evenly((panels, 1)).iter().zip(quantities) {
            draw_panel(area, quantity, reports)?;
        }
        canvas.present()?;
    }
    output.write(|out| out.write_all(svg.as_bytes()))?;
    output.finish()
}

/// The measures that can be drawn.
fn finite(report: &Report) -> impl Iterator<Item = &Measure> {
    report.measures.iter().filter(|measure| measure.value.is_finite())
}

/// The names of quantities or of series, in the order in which they first occur.
fn distinct(reports: &[Report], name: impl Fn(&Measure) -> &'static str) -> Vec<&'static str> {
    let mut names = Vec::new();
    for name in reports.iter().flat_map(finite).map(name) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names
}

/// By run, the steps and values of one series.
fn lines(reports: &[Report], quantity: &str, series: &str) -> BTreeMap<usize, Vec<(usize, f64)>> {
    let mut by_run = BTreeMap::<_, Vec<_>>::new();
    for report in reports {
        for measure in finite(report) {
            if measure.quantity == quantity && measure.series == series {
                by_run.entry(report.run).or_default().push((report.step, measure.value));
            }
        }
    }
    by_run
}

fn draw_panel(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    quantity: &str,
    reports: &[Report],
) -> Result<()> {
    let measures = reports.iter().flat_map(finite).filter(|measure| measure.quantity == quantity);
    let values: Vec<f64> = measures.map(|measure| measure.value).collect();
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let margin = 0.05 * (high - low) + 1e-3;
    let last_step = reports.iter().map(|report| report.step).max().unwrap_or(1);
    let mut chart = ChartBuilder::on(area)
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(72)
        .build_cartesian_2d(0..last_step + 1, low - margin..high + margin)?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .label_style(FONT)
        .x_desc(reports[0].step_name)
        .y_desc(quantity)
        .draw()?;
    let all_series = distinct(reports, |measure| measure.series);
    for (series, colour) in all_series.into_iter().zip(COLOURS.into_iter().cycle()) {
        for (index, points) in lines(reports, quantity, series).into_values().enumerate() {
            let line = LineSeries::new(points, colour.filled().stroke_width(2)).point_size(2);
            let drawn = chart.draw_series(line)?;
            if index == 0 {
                drawn.label(series).legend(move |(x, y)| {
                    PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2))
                });
            }
        }
    }
    // The first quantity is a loss, which falls, and the others are scores. The legend goes in the
    // corner that their lines leave.
    let is_loss = quantity == reports[0].measures[0].quantity;
    let corner =
        if is_loss { SeriesLabelPosition::UpperRight } else { SeriesLabelPosition::LowerRight };
    chart.configure_series_labels().position(corner).label_font(FONT).draw()?;
    Ok(())
}
