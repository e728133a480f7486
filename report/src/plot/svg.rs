//! Draws a laid-out figure as SVG.

use super::figure::Figure;
use super::label::{Anchor, FONT, Label};
use super::layout::{Frame, HALF_SWATCH, Layout, Swatch};
use super::mark::{Colour, Mark, Point, X};
use crate::Style;
use crate::substitution::Substitution;
use crate::xml::escape;

/// Okabe and Ito's colours, without the yellow that vanishes on white.
const PALETTE: [[u8; 3]; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [0, 0, 0]];
const BLUE: [u8; 3] = PALETTE[0];
const VERMILION: [u8; 3] = PALETTE[1];
const GREY: [u8; 3] = [150; 3];
const INK: &str = "#222222";
const GUIDE: &str = "#777777";
const GRID: &str = "#ebebeb";
/// A diverging colour goes only this far towards the full one, which keeps black text legible on it.
const DEEPEST_SHADE: f64 = 0.8;

const LINE_WIDTH: f64 = 1.8;
const TRACE_WIDTH: f64 = 0.7;
const GUIDE_WIDTH: f64 = 1.0;
const AXIS_WIDTH: f64 = 0.8;
const TICK_LENGTH: f64 = 4.0;
/// How far the baseline lies under the middle of a line, in font sizes.
const BASELINE: f64 = 0.35;

/// How a point is drawn.
struct Circle {
    radius: f64,
    opacity: f64,
}

const DOT: Circle = Circle { radius: 2.4, opacity: 0.6 };
/// More dots than [`CROWD`] are smaller and fainter, so that their density shows.
const CROWDED_DOT: Circle = Circle { radius: 1.6, opacity: 0.4 };
const CROWD: usize = 100;
const SPECK: Circle = Circle { radius: 1.8, opacity: 0.3 };
const MARKER: Circle = Circle { radius: 3.8, opacity: 1.0 };

const SUPERSCRIPTS: Substitution = Substitution { from: "⁰¹²³⁴⁵⁶⁷⁸⁹⁻", to: "0123456789−" };

impl Figure {
    /// The figure as SVG.
    pub fn to_svg(&self) -> String {
        write(&Layout::new(self), &self.caption.plain(Style::default()))
    }
}

/// The `description` is for those who cannot see the figure.
pub(super) fn write(layout: &Layout, description: &str) -> String {
    let width = layout.width.ceil();
    let height = layout.height.ceil();
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" \
         font-family=\"Arial, 'Liberation Sans', Helvetica, sans-serif\" font-size=\"{FONT}\" \
         stroke-linejoin=\"round\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n",
        escape(description)
    );
    for frame in &layout.frames {
        svg += &axes(frame);
        svg.extend(frame.marks.iter().map(|mark| draw(mark, frame)));
    }
    for Swatch { centre: [x, y], colour } in &layout.swatches {
        svg +=
            &path(&rectangle([x - HALF_SWATCH, y - HALF_SWATCH], [x + HALF_SWATCH, y + HALF_SWATCH]), &fill(*colour));
    }
    svg.extend(layout.labels.iter().map(text));
    svg + "</svg>\n"
}

fn hex(colour: Colour) -> String {
    let [red, green, blue] = match colour {
        Colour::Series(index) => PALETTE[index % PALETTE.len()],
        Colour::Ink => return INK.into(),
        Colour::Muted => GREY,
        Colour::Diverging(value) => {
            let full = if value > 0.0 { VERMILION } else { BLUE };
            let depth = DEEPEST_SHADE * value.abs().min(1.0);
            full.map(|channel| (255.0 - depth * f64::from(255 - channel)) as u8)
        }
    };
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn fill(colour: Colour) -> String {
    format!("fill=\"{}\"", hex(colour))
}

fn stroke(colour: &str, width: f64) -> String {
    format!("fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"")
}

/// The four corners, from two opposite ones.
fn rectangle([x0, y0]: Point, [x1, y1]: Point) -> [Point; 4] {
    [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]
}

/// A line or a polygon through pixels; nothing, if they all round to one.
fn path(pixels: &[Point], paint: &str) -> String {
    let mut steps: Vec<String> = pixels.iter().map(|[x, y]| format!("{x:.1} {y:.1}")).collect();
    steps.dedup();
    if steps.len() < 2 { String::new() } else { format!("<path d=\"M{}\" {paint}/>\n", steps.join("L")) }
}

/// The two axes with their ticks, and a line of the grid at each number.
fn axes(frame: &Frame) -> String {
    let mut svg = String::new();
    if frame.x.ticks.is_empty() && frame.y.ticks.is_empty() {
        return svg;
    }
    let [left, top] = frame.bounds().least;
    let [right, bottom] = frame.bounds().most;
    let grid = stroke(GRID, GUIDE_WIDTH);
    let ink = stroke(INK, AXIS_WIDTH);
    for x in frame.x.ticks.iter().map(|tick| frame.place_x(tick.value)) {
        if !frame.x.has_levels {
            svg += &path(&[[x, bottom], [x, top]], &grid);
        }
        svg += &path(&[[x, bottom + TICK_LENGTH], [x, bottom]], &ink);
    }
    for y in frame.y.ticks.iter().map(|tick| frame.place_y(tick.value)) {
        if !frame.y.has_levels {
            svg += &path(&[[left, y], [right, y]], &grid);
        }
        svg += &path(&[[left - TICK_LENGTH, y], [left, y]], &ink);
    }
    svg + &path(&[[left, top], [left, bottom], [right, bottom]], &ink)
}

fn draw(mark: &Mark, frame: &Frame) -> String {
    let through = |points: &[Point], paint: &str| path(&pixels(points, frame), paint);
    let line = |colour: &Colour| stroke(&hex(*colour), LINE_WIDTH);
    let guide = || stroke(GUIDE, GUIDE_WIDTH) + " stroke-dasharray=\"4 4\"";
    match mark {
        Mark::Line(points, colour) => through(points, &line(colour)),
        Mark::Dashed(points, colour) => through(points, &(line(colour) + " stroke-dasharray=\"6 4\"")),
        Mark::Trace(points, colour) => {
            through(points, &(stroke(&hex(*colour), TRACE_WIDTH) + " stroke-opacity=\"0.25\""))
        }
        Mark::Guide(points) => through(points, &guide()),
        Mark::Rule(X, x) => through(&frame.y.ends.map(|y| [*x, y]), &guide()),
        Mark::Rule(_, y) => through(&frame.x.ends.map(|x| [x, *y]), &guide()),
        Mark::Shade([from, to]) => {
            let [low, high] = frame.y.ends;
            through(&rectangle([*from, low], [*to, high]), "fill=\"#000000\" fill-opacity=\"0.1\"")
        }
        Mark::Dots(points, colour) if points.len() > CROWD => circles(points, CROWDED_DOT, *colour, frame),
        Mark::Dots(points, colour) => circles(points, DOT, *colour, frame),
        Mark::Specks(points, colour) => circles(points, SPECK, *colour, frame),
        Mark::Markers(points, colour) => circles(points, MARKER, *colour, frame),
        Mark::Strokes(points, colour) => {
            let upright = |[x, y]: Point| format!("M{x:.1} {:.1}v{}", y - TICK_LENGTH, 2.0 * TICK_LENGTH);
            let steps: String = pixels(points, frame).into_iter().map(upright).collect();
            format!("<path d=\"{steps}\" {}/>\n", stroke(&hex(*colour), GUIDE_WIDTH))
        }
        Mark::Band(points, colour) => through(points, &(fill(*colour) + " fill-opacity=\"0.22\"")),
        Mark::Bar(from, to, colour) => through(&rectangle(*from, *to), &fill(*colour)),
        Mark::Tiles(corners, colour) => tiles(corners, *colour, frame),
        // The layout has these among its labels.
        Mark::Label(..) => String::new(),
    }
}

/// Where the points lie in a frame, without those that are undefined.
fn pixels(points: &[Point], frame: &Frame) -> Vec<Point> {
    points.iter().filter(|[x, y]| !x.is_nan() && !y.is_nan()).map(|&point| frame.place(point)).collect()
}

fn circles(points: &[Point], Circle { radius, opacity }: Circle, colour: Colour, frame: &Frame) -> String {
    let circle = |[x, y]: Point| format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>");
    let circles: String = pixels(points, frame).into_iter().map(circle).collect();
    format!("<g {} fill-opacity=\"{opacity}\">{circles}</g>\n", fill(colour))
}

fn tiles(tiles: &[[Point; 2]], colour: Colour, frame: &Frame) -> String {
    let tile = |corners: &[Point; 2]| {
        let [[x0, y0], [x1, y1]] = corners.map(|corner| frame.place(corner));
        format!("M{x0:.1} {y0:.1}H{x1:.1}V{y1:.1}H{x0:.1}z")
    };
    let steps: String = tiles.iter().map(tile).collect();
    format!("<path d=\"{steps}\" {} shape-rendering=\"crispEdges\"/>\n", fill(colour))
}

fn text(label: &Label) -> String {
    let [x, y] = label.at;
    let baseline = y + BASELINE * FONT;
    let anchor = match label.setting.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let turn = if label.setting.turned { format!(" transform=\"rotate(-90 {x:.1} {y:.1})\"") } else { String::new() };
    let weight = if label.setting.bold { " font-weight=\"bold\"" } else { "" };
    let text = with_raised_exponents(&escape(&label.text));
    format!(
        "<text x=\"{x:.1}\" y=\"{baseline:.1}\" text-anchor=\"{anchor}\" fill=\"{INK}\"{turn}{weight}>{text}</text>\n"
    )
}

/// The text with ordinary characters in place of the superscript ones.
pub(super) fn lowered(text: &str) -> String {
    text.chars().map(|c| SUPERSCRIPTS.of(c).unwrap_or(c)).collect()
}

/// Arial has no superscript zero or minus, so an exponent with either is raised by markup.
fn with_raised_exponents(text: &str) -> String {
    let characters: Vec<char> = text.chars().collect();
    let is_superscript = |c: &char| SUPERSCRIPTS.from.contains(*c);
    let mut markup = String::new();
    for run in characters.chunk_by(|a, b| is_superscript(a) == is_superscript(b)) {
        let run: String = run.iter().collect();
        if run.contains(['⁰', '⁻']) {
            let shift = FONT / 3.0;
            let size = FONT * 2.0 / 3.0;
            markup += &format!("<tspan baseline-shift=\"{shift}\" font-size=\"{size}\">{}</tspan>", lowered(&run));
        } else {
            markup += &run;
        }
    }
    markup
}
