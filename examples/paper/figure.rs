//! The paper's three panels, as one SVG.

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::experiment::{METHODS, Pair};
use crate::support::Outcome;

type Panel<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// One for each method, from the palette of Okabe and Ito.
const COLOURS: [RGBColor; 5] = [
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 114, 178),
    RGBColor(0, 0, 0),
];
const TEXT: (&str, u32) = ("sans-serif", 16);
const SHOWN: usize = 10;

pub fn draw(pairs: &[Pair]) -> Outcome<String> {
    let mut svg = String::new();
    draw_on(&SVGBackend::with_string(&mut svg, (1320, 440)).into_drawing_area(), pairs)?;
    Ok(svg)
}

fn draw_on(root: &Panel<'_>, pairs: &[Pair]) -> Outcome<()> {
    root.fill(&WHITE)?;
    let (panels, first) = (root.split_evenly((1, 3)), &pairs[..pairs.len().min(SHOWN)]);
    box_plots(&panels[0], pairs)?;
    side_by_side(&panels[1], first)?;
    gains(&panels[2], first)?;
    Ok(root.present()?)
}

fn frame<'a, 'b>(panel: &'a Panel<'b>, title: &str) -> ChartBuilder<'a, 'a, SVGBackend<'b>> {
    let mut builder = ChartBuilder::on(panel);
    builder
        .caption(title, ("sans-serif", 20))
        .margin(14)
        .x_label_area_size(42)
        .y_label_area_size(62);
    builder
}

fn box_plots(panel: &Panel<'_>, pairs: &[Pair]) -> Outcome<()> {
    let title = format!("{} random pairs", pairs.len());
    let mut chart = frame(panel, &title).build_cartesian_2d(-0.5_f64..4.5, 0.0_f32..1.0)?;
    let name = |x: &f64| METHODS[x.round() as usize].to_owned();
    let mut mesh = chart.configure_mesh();
    mesh.disable_x_mesh().max_light_lines(0).x_labels(5).x_label_formatter(&name);
    mesh.y_desc("cosine with Y").label_style(TEXT).draw()?;
    chart.draw_series(COLOURS.iter().enumerate().map(|(method, colour)| {
        let cosines: Vec<_> = pairs.iter().map(|pair| pair.cosines[method]).collect();
        Boxplot::new_vertical(method as f64, &Quartiles::new(&cosines))
            .width(36)
            .whisker_width(0.5)
            .style(colour.stroke_width(2))
    }))?;
    let omega = pairs[0].omega as f32;
    chart.draw_series(DashedLineSeries::new([(-0.5, omega), (4.5, omega)], 6, 4, RED.into()))?;
    chart.draw_series([Text::new(
        format!("ω = {omega:.3}"),
        (3.4, omega - 0.015),
        TEXT.into_font().color(&RED),
    )])?;
    Ok(())
}

fn side_by_side(panel: &Panel<'_>, pairs: &[Pair]) -> Outcome<()> {
    let mut chart =
        frame(panel, "The first pairs").build_cartesian_2d(0.5..SHOWN as f64 + 0.5, 0.1..1.0)?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).x_labels(SHOWN).x_label_formatter(&|x| format!("{x:.0}"));
    mesh.x_desc("pair").y_desc("cosine with Y").label_style(TEXT).draw()?;
    for (method, colour) in COLOURS.into_iter().enumerate() {
        // Later marks are smaller or hollow, so that those they coincide with stay visible.
        let size = [4, 4, 5, 3, 8][method];
        let style =
            if METHODS[method] == "exact" { colour.stroke_width(1) } else { colour.filled() };
        let marks = pairs
            .iter()
            .enumerate()
            .map(|(at, pair)| Circle::new((at as f64 + 1.0, pair.cosines[method]), size, style));
        chart.draw_series(marks)?;
        let corner = (0.9 + 3.2 * (method % 3) as f64, 0.97 - 0.055 * (method / 3) as f64);
        let key = EmptyElement::at(corner)
            + Circle::new((0, 0), size, style)
            + Text::new(METHODS[method], (12, -6), TEXT);
        chart.draw_series([key])?;
    }
    Ok(())
}

fn gains(panel: &Panel<'_>, pairs: &[Pair]) -> Outcome<()> {
    let (sweeps, least) = (pairs[0].etas.len() as f64, 1e-12);
    let mut chart = frame(panel, "Gain in η for those pairs")
        .build_cartesian_2d(2.0..sweeps, (least..1e1).log_scale())?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).y_labels(8).y_label_formatter(&|y| format!("{y:.0e}"));
    mesh.x_label_formatter(&|x| format!("{x:.0}"));
    mesh.x_desc("sweep").y_desc("η minus the η before").label_style(TEXT).draw()?;
    for pair in pairs {
        let gains =
            pair.etas.windows(2).enumerate().map(|(at, etas)| (at as f64 + 2.0, etas[1] - etas[0]));
        let line = LineSeries::new(
            gains.take_while(|&(_, gain)| gain > least),
            COLOURS[3].mix(0.7).filled(),
        );
        chart.draw_series(line.point_size(2))?;
    }
    Ok(())
}
