//! A cluster test for a reader.

use super::{Cluster, ClusterTest, ClusterTestFit};
use crate::Section;
use crate::present::{Results, figures, p_cells, p_clause, p_heads, sources};
use biomark_report::number::{count, counted, short};
use biomark_report::plot::{Axis, Colour, Figure, Mark, Panel};
use biomark_report::text::{Span, italic};
use biomark_report::{cells, text};

/// How many clusters of an outcome the table for reading shows.
const SHOWN: usize = 10;
const MOST_CHANNELS: usize = 9;

pub(super) fn present(options: &ClusterTest, results: &Results<ClusterTestFit>, section: &mut Section) {
    let (over, first) = (results.label(&options.over), results.first());
    section.title = format!("Cluster test of {} over {over}", results.outcomes());
    let extent = |c: &Cluster| {
        if c.start == c.end { short(c.start, 5) } else { format!("{} to {}", short(c.start, 5), short(c.end, 5)) }
    };
    for (entry, fit) in results.few() {
        let lead = format!("For {} in {}, ", entry.label(), counted(fit.n, "subject"));
        section.paragraph(match fit.clusters.first() {
            None => text![lead, "no cluster passed the threshold."],
            Some(c) => text![
                lead,
                format!("the largest cluster spanned {over} {} (mass ", extent(c)),
                Span::Number(c.mass, 1),
                ", ",
                p_clause(c.p_value, fit.p_adjusted),
                ")."
            ],
        });
    }
    let row = |c: &Cluster, p_adjusted| {
        let channels = if c.channels.len() > 8 { counted(c.channels.len(), "channel") } else { c.channels.join(", ") };
        [cells![extent(c), channels, count(c.size), Span::Number(c.mass, 1)], p_cells(c.p_value, p_adjusted)].concat()
    };
    let rows = |fit: &ClusterTestFit| {
        fit.clusters
            .iter()
            .enumerate()
            .take_while(|(index, c)| *index < SHOWN || c.p_value < 0.1)
            .map(|(index, c)| row(c, fit.p_adjusted.filter(|_| index == 0)))
            .collect()
    };
    let table = results.formatted_table(
        "The largest clusters.",
        cells![results.heading(&options.over), "Channels"],
        [cells!["Points", "Mass"], p_heads()].concat(),
        rows,
    );
    let direction = if let [reference, level] = first.axes.levels.as_slice() {
        format!("A positive mass means {level} above {reference}. ")
    } else {
        String::new()
    };
    let Ok(settings) = options.options() else { return };
    let method = text![
        text![
            "Adjacent points with a two-sided ",
            if first.axes.paired { "paired " } else { "" },
            italic("t"),
            "-test below ",
            short(settings.threshold, 3),
            " formed clusters"
        ],
        (settings.min_channels > 1).then(|| format!(" of at least {} channels", settings.min_channels)),
        text![", whose summed ", italic("t"), " was compared with the largest in "],
        format!(
            "{}{}.",
            if first.statistics.exact { "all " } else { "" },
            counted(first.statistics.null.len(), "permutation")
        ),
    ];
    results.add_tests(
        section,
        table.note(format!("{direction}A cluster shows that there is a difference, and not exactly where.")),
        method,
        &[sources::MARIS],
    );
    for (index, (entry, fit)) in results.few().enumerate() {
        section.figure(curves(results, &results.heading(&options.over), &entry.heading(), fit).numbered(index));
    }
}

/// The mean curves of the channels with the most points in significant clusters.
fn curves(results: &Results<ClusterTestFit>, over: &str, outcome: &str, fit: &ClusterTestFit) -> Figure {
    let (positions, alpha) = (&fit.axes.positions, 1.0 - results.common.conf_level());
    let mut marked = vec![false; fit.statistics.t.len()];
    let significant = fit.statistics.clusters.iter().filter(|cluster| cluster.p_value < alpha);
    significant.flat_map(|cluster| &cluster.points).for_each(|&point| marked[point] = true);
    let marked: Vec<&[bool]> = marked.chunks(positions.len()).collect();
    let mut channels: Vec<usize> = (0..marked.len()).collect();
    channels.sort_by_key(|&channel| marked[channel].iter().filter(|marked| !**marked).count());
    channels.truncate(MOST_CHANNELS);
    channels.sort_unstable();
    // A point's stretch reaches half-way to its neighbours.
    let edge = |point: usize| positions[point.saturating_sub(1)].midpoint(positions[point.min(positions.len() - 1)]);
    let panel = |&channel: &usize| {
        let mut end = 0;
        let shades = marked[channel].chunk_by(PartialEq::eq).filter_map(|run| {
            end += run.len();
            run[0].then(|| Mark::Shade([edge(end - run.len()), edge(end)]))
        });
        let ribbons = fit.curves.iter().enumerate().flat_map(|(group, curve)| {
            let point = |(&x, [mean, error]): (&f64, &[f64; 2])| [x, *mean, mean - error, mean + error];
            let points: Vec<_> = positions.iter().zip(&curve[channel * positions.len()..]).map(point).collect();
            figures::ribbon(&points, Colour::Series(group))
        });
        let title = fit.axes.channels.get(channel).cloned().unwrap_or_default();
        let zero = (fit.curves.len() == 1).then_some(Mark::Rule(1, 0.0));
        Panel::new(title, Axis::new(over), Axis::new(outcome)).with(shades).with(zero).with(ribbons)
    };
    let what = match &fit.axes.levels[..] {
        [reference, level] if fit.axes.paired => format!("The mean of {level} minus {reference}"),
        _ => "The mean".into(),
    };
    let caption = text![
        format!("{what} in {outcome}, with bands of one standard error. "),
        if marked.concat().contains(&true) { "Grey marks the clusters with " } else { "No cluster had " },
        text![Span::P, "\u{a0}<\u{a0}", Span::Bounded(alpha, biomark_report::number::decimals_for(alpha, 1)), "."],
        (marked.len() > MOST_CHANNELS).then(|| format!(" These are {MOST_CHANNELS} of the {} channels.", marked.len())),
    ];
    Figure::new("curves", caption, channels.iter().map(panel))
        .legend(fit.axes.levels.iter().filter(|_| fit.curves.len() > 1))
}
