//! Places panels, labels and the legend, in pixels, so that no text is clipped or overlaps.

use super::figure::{CountRow, Figure, MOST_COLUMNS, Panel};
use super::label::{Anchor, BOLD, Bounds, FONT, LINE, Label, Setting, height, widest};
use super::mark::{Colour, Mark, Point, X, Y};
use super::scale::{Scale, Tick};
use super::type_metrics::{text_width, wrap};

pub(super) const PIXELS_PER_INCH: f64 = 96.0;
pub(crate) const POINTS_PER_PIXEL: f64 = 72.0 / PIXELS_PER_INCH;

/// 180 mm, the width of a journal's page.
const PAGE_WIDTH: f64 = 680.0;
/// The share of that which a lone panel takes, and a lone square one, which would else be too high.
const LONE_SHARE: f64 = 0.8;
const LONE_SQUARE_SHARE: f64 = 0.62;
/// The unit of all spacing.
const GAP: f64 = 8.0;
/// From the centre of a legend's swatch to its sides.
pub(super) const HALF_SWATCH: f64 = 5.0;
/// Labels among the marks need this much room between them.
const LABEL_GAP: f64 = 2.0;

/// With a wider level on y, or more levels on x, a panel needs the whole page.
const WIDEST_SHORT_LEVEL: f64 = 90.0;
const MOST_LEVELS_IN_A_COLUMN: usize = 8;
/// The levels on y are wrapped at this share of a panel's width.
const LEVELS_SHARE: f64 = 0.42;
/// The names of counts are wrapped at this share.
const COUNT_NAMES_SHARE: f64 = 0.25;
/// The room between one level and the next.
const LEVEL_GAP: f64 = 6.0;
/// Levels on x that read upwards are wrapped at this many font sizes.
const LONGEST_TURNED_LEVEL: f64 = 14.0;

/// The height of a plotting area in a figure of 1, 2 and 3 columns, which keeps its shape pleasant.
const HEIGHTS: [f64; MOST_COLUMNS] = [280.0, 210.0, 170.0];
/// The least height with levels on y, and of a square panel, so that the label of y has room.
const LEAST_HEIGHT_OF_LEVELS: f64 = 90.0;
const LEAST_HEIGHT_OF_SQUARE: f64 = 140.0;

/// The most intervals between the ticks of y.
const Y_INTERVALS: usize = 6;
/// Those of x: fewer and fewer are tried until the labels have room, and at last the fewest.
const X_INTERVALS: [usize; 4] = [8, 6, 4, 3];
const FEWEST_X_INTERVALS: usize = 2;

/// A figure with everything at its place.
pub(super) struct Layout<'a> {
    pub width: f64,
    /// While it is laid out, the height so far.
    pub height: f64,
    pub frames: Vec<Frame<'a>>,
    pub labels: Vec<Label>,
    pub swatches: Vec<Swatch>,
}

/// A colour of the legend.
pub(super) struct Swatch {
    pub centre: Point,
    pub colour: Colour,
}

/// A panel's plotting area.
pub(super) struct Frame<'a> {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    pub x: Scale,
    pub y: Scale,
    pub marks: &'a [Mark],
}

impl Frame<'_> {
    /// The pixel at which a point of the data lies.
    pub fn place(&self, [x, y]: Point) -> Point {
        [self.place_x(x), self.place_y(y)]
    }

    pub fn place_x(&self, x: f64) -> f64 {
        self.left + self.width * self.x.share(x)
    }

    pub fn place_y(&self, y: f64) -> f64 {
        self.top + self.height * (1.0 - self.y.share(y))
    }

    pub fn bounds(&self) -> Bounds {
        Bounds { least: [self.left, self.top], most: [self.left + self.width, self.top + self.height] }
    }
}

/// The room that a panel is given, under its title.
#[derive(Clone, Copy)]
struct Cell {
    left: f64,
    top: f64,
    width: f64,
    /// The height of its plotting area, unless levels or a square shape decide that.
    usual_height: f64,
}

/// An x axis with its place.
struct XAxis {
    scale: Scale,
    left: f64,
    width: f64,
    /// Whether every tick has room for its label.
    is_roomy: bool,
}

impl XAxis {
    /// The axis that starts no further left than `least_left`, and keeps its outer labels inside the cell.
    fn fitted(panel: &Panel, cell: Cell, least_left: f64) -> Self {
        let with_intervals = |intervals: usize| {
            let scale = Scale::new(&panel.x, X, &panel.marks, intervals);
            let label = if scale.has_levels { 0.0 } else { widest_label(&scale.ticks).max(widest_count(panel)) };
            let left = least_left.max(cell.left + label / 2.0);
            let width = cell.left + cell.width - left - (label / 2.0).max(1.5 * GAP);
            let is_roomy = scale.tick_gaps().all(|share| width * share >= label + 1.5 * GAP);
            Self { scale, left, width, is_roomy }
        };
        let roomy = X_INTERVALS.into_iter().map(with_intervals).find(|axis| axis.is_roomy);
        roomy.unwrap_or_else(|| with_intervals(FEWEST_X_INTERVALS))
    }
}

fn widest_count(panel: &Panel) -> f64 {
    let largest = panel.counts.1.iter().flat_map(|row| &row.steps).map(|step| step[Y]).reduce(f64::max);
    largest.map_or(0.0, |count| widest(&[count.to_string()]))
}

fn count_name(row: &CountRow, cell: Cell) -> Vec<String> {
    wrap(&row.name, COUNT_NAMES_SHARE * cell.width / FONT)
}

/// The room that the names of a panel's counts need to the left of it.
fn count_margin(panel: &Panel, cell: Cell) -> f64 {
    let names = panel.counts.1.iter().map(|row| widest(&count_name(row, cell)));
    names.reduce(f64::max).map_or(0.0, |name| name + widest_count(panel) / 2.0 + 1.5 * GAP)
}

fn widest_label(ticks: &[Tick]) -> f64 {
    widest(ticks.iter().map(|tick| &tick.label))
}

impl Figure {
    /// Its width in pixels.
    pub(crate) fn width(&self) -> f64 {
        match &self.panels[..] {
            [lone] if !self.has_long_levels() => PAGE_WIDTH * if lone.square { LONE_SQUARE_SHARE } else { LONE_SHARE },
            _ => PAGE_WIDTH,
        }
    }

    fn has_long_levels(&self) -> bool {
        let is_long = |panel: &Panel| {
            widest(&panel.y.levels) > WIDEST_SHORT_LEVEL || panel.x.levels.len() > MOST_LEVELS_IN_A_COLUMN
        };
        self.panels.iter().any(is_long)
    }

    fn column_count(&self) -> usize {
        if let Some(columns) = self.columns {
            return columns;
        }
        if self.has_long_levels() {
            return 1;
        }
        match self.panels.len() {
            0 | 1 => 1,
            2 | 4 => 2,
            _ => MOST_COLUMNS,
        }
    }
}

impl<'a> Layout<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let mut layout = Self {
            width: figure.width(),
            height: GAP / 2.0,
            frames: Vec::new(),
            labels: Vec::new(),
            swatches: Vec::new(),
        };
        layout.add_legend(&figure.legend);
        let columns = figure.column_count();
        for row in figure.panels.chunks(columns) {
            layout.add_row(row, columns);
        }
        layout
    }

    /// Lines of text, centred on `at` across their direction.
    fn add_lines(&mut self, lines: &[String], at: Point, setting: Setting) {
        let across = if setting.turned { X } else { Y };
        for (index, text) in lines.iter().enumerate() {
            let mut at = at;
            at[across] += LINE * (index as f64 - (lines.len() - 1) as f64 / 2.0);
            self.labels.push(Label { at, text: text.clone(), setting });
        }
    }

    /// The names of the colours, from left to right in as many rows as they need.
    fn add_legend(&mut self, legend: &[(String, Colour)]) {
        let mut left = GAP;
        let mut top = self.height;
        for (name, colour) in legend {
            let lines = wrap(name, (self.width - 5.0 * GAP) / FONT);
            if left + 2.0 * GAP + widest(&lines) > self.width {
                left = GAP;
                top = self.height;
            }
            self.swatches.push(Swatch { centre: [left + HALF_SWATCH, top + LINE / 2.0], colour: *colour });
            self.add_lines(&lines, [left + 2.0 * GAP, top + height(&lines) / 2.0], Setting::level(Anchor::Start));
            left += 4.0 * GAP + widest(&lines);
            self.height = self.height.max(top + height(&lines) + GAP / 2.0);
        }
    }

    /// Panels side by side. All start under the highest of their titles.
    fn add_row(&mut self, panels: &'a [Panel], columns: usize) {
        let width = self.width / columns as f64;
        let top = self.height;
        let titles: Vec<_> =
            panels.iter().map(|panel| wrap(&panel.title, (width - 2.0 * GAP) / (FONT * BOLD))).collect();
        let title_height = titles.iter().map(|lines| height(lines)).fold(0.0, f64::max);
        for (column, (panel, title)) in panels.iter().zip(titles).enumerate() {
            let left = width * column as f64;
            self.add_lines(&title, [left + GAP / 2.0, top + title_height / 2.0], Setting::TITLE);
            let cell = Cell { left, top: top + title_height + GAP, width, usual_height: HEIGHTS[columns - 1] };
            let bottom = self.add_panel(panel, cell);
            self.height = self.height.max(bottom + GAP);
        }
    }

    /// Lays out one panel, and returns its lower edge. The labels of y decide where x can start.
    fn add_panel(&mut self, panel: &'a Panel, cell: Cell) -> f64 {
        let y = Scale::new(&panel.y, Y, &panel.marks, Y_INTERVALS);
        let tick_room = if y.has_levels { LEVELS_SHARE * cell.width / FONT } else { f64::INFINITY };
        let y_ticks: Vec<Vec<String>> = y.ticks.iter().map(|tick| wrap(&tick.label, tick_room)).collect();
        let is_square = panel.square && !y.has_levels;
        let least_height = if y.has_levels {
            let level_height = y_ticks.iter().map(|lines| height(lines) + LEVEL_GAP).fold(0.0, f64::max);
            (level_height * y.length_in_levels()).max(LEAST_HEIGHT_OF_LEVELS)
        } else if is_square {
            LEAST_HEIGHT_OF_SQUARE
        } else {
            cell.usual_height
        };
        let y_label = wrap(&panel.y.label, least_height / FONT);
        let y_label_left = cell.left + GAP / 2.0;

        let least_left = y_label_left + height(&y_label) + widest(y_ticks.iter().flatten()) + 1.5 * GAP;
        let least_left = least_left.max(cell.left + count_margin(panel, cell));
        let XAxis { scale: x, left, width, .. } = XAxis::fitted(panel, cell, least_left);
        let frame_height = if is_square { width.max(least_height) } else { least_height };
        let frame = Frame { left, top: cell.top, width, height: frame_height, x, y, marks: &panel.marks };

        let y_label_centre = [y_label_left + height(&y_label) / 2.0, frame.top + frame.height / 2.0];
        self.add_lines(&y_label, y_label_centre, Setting::turned(Anchor::Middle));
        for (tick, lines) in frame.y.ticks.iter().zip(&y_ticks) {
            self.add_lines(lines, [left - 0.8 * GAP, frame.place_y(tick.value)], Setting::level(Anchor::End));
        }
        let ticks_top = frame.top + frame.height + 0.8 * GAP;
        let x_label_top = ticks_top + self.add_x_ticks(&frame, ticks_top) + GAP / 2.0;
        let x_label = wrap(&panel.x.label, width / FONT);
        let x_label_centre = [left + width / 2.0, x_label_top + height(&x_label) / 2.0];
        self.add_lines(&x_label, x_label_centre, Setting::level(Anchor::Middle));
        self.annotate(&frame);
        let bottom = self.add_counts(panel, &frame, cell, x_label_top + height(&x_label));
        self.frames.push(frame);
        bottom
    }

    /// Writes a panel's counts under the ticks of x, and returns their lower edge.
    fn add_counts(&mut self, panel: &Panel, frame: &Frame, cell: Cell, mut top: f64) -> f64 {
        let (heading, rows) = &panel.counts;
        if rows.is_empty() {
            return top;
        }
        self.add_lines(std::slice::from_ref(heading), [cell.left + GAP / 2.0, top + LINE / 2.0], Setting::TITLE);
        top += LINE;
        for row in rows {
            let name = count_name(row, cell);
            let middle = top + height(&name) / 2.0;
            self.add_lines(&name, [cell.left + GAP / 2.0, middle], Setting::level(Anchor::Start));
            for tick in &frame.x.ticks {
                let count =
                    row.steps.get(row.steps.partition_point(|[x, _]| *x < tick.value)).map_or(0.0, |step| step[Y]);
                self.add_lines(
                    &[count.to_string()],
                    [frame.place_x(tick.value), middle],
                    Setting::level(Anchor::Middle),
                );
            }
            top += height(&name);
        }
        top
    }

    /// Labels the x axis, turning levels that are too wide for their place. Returns the height used.
    fn add_x_ticks(&mut self, frame: &Frame, top: f64) -> f64 {
        let scale = &frame.x;
        let level_width = frame.width / scale.length_in_levels();
        let room = if scale.has_levels { (level_width - GAP / 2.0) / FONT } else { f64::INFINITY };
        let turned = scale.ticks.iter().flat_map(|tick| tick.label.split(' ')).any(|word| text_width(word) > room);

        // Where even the fewest ticks are too close, only some get a label.
        let needed_gap = if turned {
            LINE
        } else if scale.has_levels {
            // These are wrapped to fit, and only need a pixel of their own.
            1.0
        } else {
            widest_label(&scale.ticks) + GAP / 2.0
        };
        let least_gap = scale.tick_gaps().map(|share| frame.width * share).fold(f64::MAX, f64::min);
        let stride = (needed_gap / least_gap).ceil().max(1.0) as usize;

        let mut used = 0.0_f64;
        for tick in scale.ticks.iter().step_by(stride) {
            let x = frame.place_x(tick.value);
            if turned {
                let mut lines = wrap(&tick.label, LONGEST_TURNED_LEVEL);
                if height(&lines) > level_width {
                    lines = vec![tick.label.clone()];
                }
                self.add_lines(&lines, [x, top], Setting::turned(Anchor::End));
                used = used.max(widest(&lines));
            } else {
                let lines = wrap(&tick.label, room);
                self.add_lines(&lines, [x, top + height(&lines) / 2.0], Setting::level(Anchor::Middle));
                used = used.max(height(&lines));
            }
        }
        used
    }

    /// Writes the labels among a panel's marks, if all lie inside it and none touches another.
    fn annotate(&mut self, frame: &Frame) {
        let mut labels = Vec::new();
        let mut taken: Vec<Bounds> = Vec::new();
        for mark in frame.marks {
            let Mark::Label(at, text) = mark else { continue };
            if at.iter().any(|coordinate| coordinate.is_nan()) {
                continue;
            }
            let label = Label { at: frame.place(*at), text: text.clone(), setting: Setting::level(Anchor::Middle) };
            let bounds = label.bounds();
            if !frame.bounds().contains(&bounds) || taken.iter().any(|other| bounds.overlaps(other, LABEL_GAP)) {
                return;
            }
            taken.push(bounds);
            labels.push(label);
        }
        self.labels.extend(labels);
    }
}
