//! A paper's sweeps, side by side in one SVG file.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::sweep::{DEFAULT, Plot, Sweep};

const PANEL: (u32, u32) = (480, 320);
const COLUMNS: usize = 2;
const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which the colour-blind can tell apart.
const COLORS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
];

pub(super) fn draw(path: &Path, sweeps: &[Sweep]) -> Result<()> {
    let plotted = Vec::from_iter(sweeps.iter().filter(|sweep| sweep.plot != Plot::None));
    let rows = plotted.len().div_ceil(COLUMNS);
    let size = (PANEL.0 * COLUMNS as u32, PANEL.1 * rows as u32);
    let page = SVGBackend::new(path, size).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, sweep) in page.split_evenly((rows, COLUMNS)).iter().zip(plotted) {
        panel(area, sweep)?;
    }
    Ok(page.present()?)
}

/// The steps are evenly spaced, whatever their values. The legend has the top of the panel.
fn panel(area: &DrawingArea<SVGBackend<'_>, Shift>, sweep: &Sweep) -> Result<()> {
    let values = || sweep.rivals.iter().flat_map(|(_, values)| values).copied();
    let (least, most) = (
        values().fold(f64::MAX, f64::min),
        values().fold(0.0, f64::max),
    );
    // Whole powers of ten would flatten a narrow range.
    let is_logarithmic = sweep.plot == Plot::Logarithmic && most > 10.0 * least;
    let height = |value: f64| if is_logarithmic { value.log10() } else { value };
    let range = match is_logarithmic {
        true => height(least).floor()..height(most).floor() + 1.0,
        false => 0.0..most * 1.1,
    };
    let ticks = if is_logarithmic {
        (range.end - range.start) as usize + 1
    } else {
        8
    };

    let area = area
        .margin(8, 8, 8, 24)
        .titled(&sweep.quantity, (FONT, 17))?;
    let (legend, area) = area.split_vertically(16 * sweep.rivals.len().div_ceil(3) as u32 + 10);
    let mut chart = ChartBuilder::on(&area)
        .x_label_area_size(40)
        .y_label_area_size(64)
        .build_cartesian_2d(0..sweep.steps.len() - 1, range)?;
    (chart.configure_mesh().label_style((FONT, 14)))
        .light_line_style(TRANSPARENT)
        .x_desc(sweep.setting)
        .x_labels(sweep.steps.len())
        .x_label_formatter(&|&step| sweep.steps[step].clone())
        .y_labels(ticks)
        .y_label_formatter(&|&y| {
            format!("{}", if is_logarithmic { 10_f64.powf(y) } else { y } as f32)
        })
        .draw()?;

    for (at, ((name, values), color)) in sweep.rivals.iter().zip(COLORS.iter().cycle()).enumerate()
    {
        let points = values.iter().map(|&value| height(value)).enumerate();
        let in_series = points
            .clone()
            .filter(|point| sweep.steps[point.0] != DEFAULT);
        chart.draw_series(LineSeries::new(in_series, color.stroke_width(2)))?;
        chart.draw_series(points.map(|point| Circle::new(point, 3, color.filled())))?;
        let (x, y) = (64 + 130 * (at as i32 % 3), 4 + 16 * (at as i32 / 3));
        legend.draw(&Circle::new((x + 4, y + 5), 4, color.filled()))?;
        legend.draw(&Text::new(name.as_str(), (x + 12, y), (FONT, 14)))?;
    }
    Ok(())
}
