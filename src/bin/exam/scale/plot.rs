//! Studies as an SVG picture. Measurements and bounds get a panel each, so none is taken for the
//! other.

use std::io;
use std::path::Path;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::study::{CORES, Study};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

const PANEL: u32 = 420;
const LEGEND: u32 = 220;
const LEGEND_LINE: u32 = 22;
const FONT: &str = "sans-serif";
const GRID: RGBColor = RGBColor(230, 230, 230);
const IDEAL: RGBColor = RGBColor(170, 170, 170);

/// `studies` must not be empty, and all must have the same thread counts.
pub fn svg(studies: &[Study]) -> io::Result<String> {
    let mut svg = String::new();
    let height = PANEL.max(60 + LEGEND_LINE * (studies.len() as u32 + 2));
    let root = SVGBackend::with_string(&mut svg, (2 * PANEL + LEGEND, height)).into_drawing_area();
    draw(root, studies).map_err(io::Error::other)?;
    Ok(svg)
}

fn draw(root: Area, studies: &[Study]) -> Drawn {
    root.fill(&WHITE)?;
    let (left, rest) = root.split_horizontally(PANEL);
    let (middle, right) = rest.split_horizontally(PANEL);
    measured(&left, studies)?;
    bounds(&middle, studies)?;
    legend(&right, studies)?;
    root.present()
}

fn measured(area: &Area, studies: &[Study]) -> Drawn {
    let rows = &studies[0].runs;
    let most = rows[rows.len() - 1].threads.max(2);
    let figures = studies.iter().flat_map(|study| &study.runs);
    let top = figures.map(|row| row.speedup.max(row.ceiling)).fold(most as f64, f64::max);
    let mut chart = panel(area, "Measured speedup").build_cartesian_2d(1..most, 0.0..top * 1.05)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("threads").y_desc("times as fast as one thread").label_style((FONT, 14));
    mesh.bold_line_style(GRID).light_line_style(GRID).max_light_lines(1).draw()?;

    chart.draw_series(DashedLineSeries::new(
        [(1, 1.0), (most, most as f64)],
        6,
        4,
        IDEAL.into(),
    ))?;
    let ceiling = rows.iter().enumerate().map(|(place, row)| {
        let sum: f64 = studies.iter().map(|study| study.runs[place].ceiling).sum();
        (row.threads, sum / studies.len() as f64)
    });
    chart.draw_series(DashedLineSeries::new(ceiling, 6, 4, BLACK.stroke_width(2)))?;
    for (index, study) in studies.iter().enumerate() {
        let points = study.runs.iter().map(|row| (row.threads, row.speedup));
        chart.draw_series(LineSeries::new(points, pen(index).filled()).point_size(3))?;
    }
    Ok(())
}

fn bounds(area: &Area, studies: &[Study]) -> Drawn {
    // Both axes hold base-2 logarithms.
    let (least, most) = (CORES[0].ilog2(), CORES[CORES.len() - 1].ilog2());
    let mut chart = panel(area, "Upper bounds, not measured")
        .build_cartesian_2d(least..most, -0.3..f64::from(most) + 0.3)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("cores").y_desc("speedup at most, from work and span").label_style((FONT, 14));
    mesh.x_label_formatter(&|power| (1u32 << power).to_string());
    mesh.y_label_formatter(&|power| format!("{:.0}", power.exp2()));
    mesh.bold_line_style(GRID).light_line_style(GRID).max_light_lines(1).draw()?;

    for (index, study) in studies.iter().enumerate() {
        let points = study.bounds.iter().map(|b| (b.cores.ilog2(), b.speedup_at_most.log2()));
        // Equal bounds are common. Dashes of different lengths let each line show through.
        let dash = 3 + 2 * (studies.len() - index).min(16) as u32;
        chart.draw_series(DashedLineSeries::new(points, dash, dash, pen(index)))?;
    }
    Ok(())
}

fn legend(area: &Area, studies: &[Study]) -> Drawn {
    let line = |place: usize| 50 + (LEGEND_LINE as usize * place) as i32;
    let label = |place, text: &str| area.draw_text(text, &(FONT, 14).into(), (38, line(place) - 6));
    for (place, study) in studies.iter().enumerate() {
        area.draw(&PathElement::new([(5, line(place)), (31, line(place))], pen(place)))?;
        label(place, &Path::new(&study.file).file_stem().unwrap_or_default().to_string_lossy())?;
    }
    let guides = [("machine's ceiling (mean)", BLACK.stroke_width(2)), ("ideal", IDEAL.into())];
    for (place, (text, style)) in (studies.len()..).zip(guides) {
        area.draw(&DashedPathElement::new([(5, line(place)), (31, line(place))], 6, 4, style))?;
        label(place, text)?;
    }
    Ok(())
}

fn panel<'a, 'b, 'c>(area: &'a Area<'c>, title: &str) -> ChartBuilder<'a, 'b, SVGBackend<'c>> {
    let mut panel = ChartBuilder::on(area);
    panel.caption(title, (FONT, 20)).margin(14).x_label_area_size(42).y_label_area_size(52);
    panel
}

/// Hues a golden angle apart, in two shades, so that neighbours differ however many there are.
fn pen(index: usize) -> ShapeStyle {
    let hue = (0.6 + index as f64 * 0.381_966).fract();
    HSLColor(hue, 0.75, if index % 16 < 8 { 0.38 } else { 0.62 }).stroke_width(2)
}
