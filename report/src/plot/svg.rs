//! Draws a laid-out figure as SVG.

use super::layout::{Anchor, FONT, Frame, Label, Layout};
use super::{Colour, Mark, Point};
use crate::xml::escape;

/// Okabe and Ito's colours, without the yellow that vanishes on white.
const PALETTE: [[u8; 3]; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [0, 0, 0]];
const INK: &str = "#222222";

pub(super) fn write(layout: &Layout, description: &str) -> String {
    let [width, height] = layout.size.map(f64::ceil);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         role=\"img\" aria-label=\"{}\" font-family=\"Arial, 'Liberation Sans', Helvetica, sans-serif\" font-size=\"{FONT}\" \
         stroke-linejoin=\"round\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n",
        escape(description)
    );
    for frame in &layout.frames {
        svg += &axes(frame);
        svg.extend(frame.marks.iter().map(|mark| draw(mark, frame)));
    }
    for ([x, y], colour) in &layout.swatches {
        svg += &path(
            &[[x - 5.0, y - 5.0], [x + 5.0, y - 5.0], [x + 5.0, y + 5.0], [x - 5.0, y + 5.0]],
            &format!("fill=\"{}\"", hex(*colour)),
        );
    }
    svg.extend(layout.labels.iter().map(label));
    svg + "</svg>\n"
}

fn hex(colour: Colour) -> String {
    let [r, g, b] = match colour {
        Colour::Series(index) => PALETTE[index % PALETTE.len()],
        Colour::Ink => return INK.into(),
        Colour::Muted => [150; 3],
        // Stopping short of the full colour keeps black text legible on it.
        Colour::Diverging(value) => PALETTE[usize::from(value > 0.0)]
            .map(|full| (255.0 - 0.8 * value.abs().min(1.0) * f64::from(255 - full)) as u8),
    };
    format!("#{r:02x}{g:02x}{b:02x}")
}

fn path(points: &[Point], paint: &str) -> String {
    let mut steps: Vec<String> = points.iter().map(|[x, y]| format!("{x:.1} {y:.1}")).collect();
    steps.dedup();
    if steps.len() < 2 { String::new() } else { format!("<path d=\"M{}\" {paint}/>\n", steps.join("L")) }
}

fn stroke(colour: &str, width: f64) -> String {
    format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"")
}

fn axes(frame: &Frame) -> String {
    let ([left, top], [right, bottom]) = (frame.corner, [0, 1].map(|side| frame.corner[side] + frame.size[side]));
    let (grid, ink) = (stroke("#ebebeb", 1.0), stroke(INK, 0.8));
    let mut svg = String::new();
    if frame.scales.iter().all(|scale| scale.ticks.is_empty()) {
        return svg;
    }
    for (dimension, scale) in frame.scales.iter().enumerate() {
        for (value, _) in &scale.ticks {
            let [x, y] = frame.place([*value; 2]);
            let [outside, foot, far] = if dimension == 0 {
                [[x, bottom + 4.0], [x, bottom], [x, top]]
            } else {
                [[left - 4.0, y], [left, y], [right, y]]
            };
            if !scale.has_levels {
                svg += &path(&[foot, far], &grid);
            }
            svg += &path(&[outside, foot], &ink);
        }
    }
    svg + &path(&[[left, top], [left, bottom], [right, bottom]], &ink)
}

fn draw(mark: &Mark, frame: &Frame) -> String {
    let placed = |points: &[Point]| -> Vec<Point> {
        points
            .iter()
            .filter(|point| !point.iter().any(|value| value.is_nan()))
            .map(|&point| frame.place(point))
            .collect()
    };
    let dashed = stroke("#777777", 1.0) + " stroke-dasharray=\"4 4\"";
    let circles = |points: &[Point], radius: f64, colour: Colour, opacity: f64| {
        let circles: String = placed(points)
            .iter()
            .map(|[x, y]| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>"))
            .collect();
        format!("<g fill=\"{}\" fill-opacity=\"{opacity}\">{circles}</g>\n", hex(colour))
    };
    match mark {
        Mark::Line(points, colour) => path(&placed(points), &stroke(&hex(*colour), 1.8)),
        Mark::Trace(points, colour) => {
            path(&placed(points), &(stroke(&hex(*colour), 0.7) + " stroke-opacity=\"0.25\""))
        }
        Mark::Guide(points) => path(&placed(points), &dashed),
        Mark::Rule(dimension, at) => {
            let ends =
                frame.scales[1 - dimension].ends.map(|end| if *dimension == 0 { [*at, end] } else { [end, *at] });
            path(&placed(&ends), &dashed)
        }
        Mark::Dashed(points, colour) => {
            path(&placed(points), &(stroke(&hex(*colour), 1.8) + " stroke-dasharray=\"6 4\""))
        }
        Mark::Shade([from, to]) => {
            let [low, high] = frame.scales[1].ends;
            path(
                &placed(&[[*from, low], [*to, low], [*to, high], [*from, high]]),
                "fill=\"#000000\" fill-opacity=\"0.1\"",
            )
        }
        Mark::Dots(points, colour) if points.len() > 100 => circles(points, 1.6, *colour, 0.4),
        Mark::Dots(points, colour) => circles(points, 2.4, *colour, 0.6),
        Mark::Specks(points, colour) => circles(points, 1.8, *colour, 0.3),
        Mark::Markers(points, colour) => circles(points, 3.8, *colour, 1.0),
        Mark::Band(points, colour) => {
            path(&placed(points), &format!("fill=\"{}\" fill-opacity=\"0.22\"", hex(*colour)))
        }
        Mark::Bar([x0, y0], [x1, y1], colour) => {
            path(&placed(&[[*x0, *y0], [*x1, *y0], [*x1, *y1], [*x0, *y1]]), &format!("fill=\"{}\"", hex(*colour)))
        }
        Mark::Tiles(tiles, colour) => {
            let tile = |corners: &[Point; 2]| {
                let [[x0, y0], [x1, y1]] = corners.map(|corner| frame.place(corner));
                format!("M{x0:.1} {y0:.1}H{x1:.1}V{y1:.1}H{x0:.1}z")
            };
            let steps: String = tiles.iter().map(tile).collect();
            format!("<path d=\"{steps}\" fill=\"{}\" shape-rendering=\"crispEdges\"/>\n", hex(*colour))
        }
        Mark::Label(..) => String::new(),
    }
}

fn label(label: &Label) -> String {
    let [x, y] = label.at;
    let anchor = match label.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let turn = if label.turned { format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"") } else { String::new() };
    let weight = if label.bold { " font-weight=\"bold\"" } else { "" };
    let (baseline, text) = (y + 0.35 * FONT, raised(&escape(&label.text)));
    format!(
        "<text x=\"{x:.1}\" y=\"{baseline:.1}\" text-anchor=\"{anchor}\" fill=\"{INK}\"{turn}{weight}>{text}</text>\n"
    )
}

const RAISED: [&str; 2] = ["⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789−"];

/// The text with ordinary characters in place of the superscript ones.
pub(super) fn lowered(text: &str) -> String {
    text.chars()
        .map(|c| RAISED[0].chars().zip(RAISED[1].chars()).find(|own| own.0 == c).map_or(c, |own| own.1))
        .collect()
}

/// Arial has no superscript zero or minus, so an exponent with either is raised by markup.
fn raised(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let run = |run: &[char]| match run.iter().collect::<String>() {
        run if run.contains(['⁰', '⁻']) => {
            format!(
                "<tspan baseline-shift=\"{}\" font-size=\"{}\">{}</tspan>",
                FONT / 3.0,
                FONT * 2.0 / 3.0,
                lowered(&run)
            )
        }
        run => run,
    };
    characters.chunk_by(|a, b| RAISED[0].contains(*a) == RAISED[0].contains(*b)).map(run).collect()
}
