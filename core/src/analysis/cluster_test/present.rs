//! A cluster test for a reader.

use super::{Cluster, ClusterTest, ClusterTestFit, figure};
use crate::Section;
use crate::present::{Results, p_cells, p_clause, p_heads, sources};
use biomark_common::{count, counted};
use biomark_report::number::short;
use biomark_report::text::{Span, italic};
use biomark_report::{FormattedTable, Text, cells, text};

/// How many clusters of an outcome the table for reading shows.
const CLUSTERS_SHOWN: usize = 10;
/// It shows further clusters as long as their p-values are below this, so that no finding is hidden.
const NOTABLE_P: f64 = 0.1;
/// More channels would not fit in a cell, and are only counted.
const MOST_NAMED_CHANNELS: usize = 8;

pub(super) fn present(options: &ClusterTest, results: &Results<ClusterTestFit>, section: &mut Section) {
    let over = results.label(&options.over);
    section.title = format!("Cluster test of {} over {over}", results.outcomes());
    for (entry, fit) in results.few() {
        section.paragraph(findings(&entry.label(), &over, fit));
    }
    results.add_tests(section, clusters_table(options, results), method(options, results.first()), &[sources::MARIS]);
    let alpha = 1.0 - results.common.conf_level();
    for (index, (entry, fit)) in results.few().enumerate() {
        let figure = figure::mean_curves(&results.heading(&options.over), &entry.heading(), fit, alpha);
        section.figure(figure.numbered(index));
    }
}

fn extent(cluster: &Cluster) -> String {
    let start = short(cluster.start, 5);
    if cluster.start == cluster.end { start } else { format!("{start} to {}", short(cluster.end, 5)) }
}

fn findings(outcome: &str, over: &str, fit: &ClusterTestFit) -> Text {
    let lead = format!("For {outcome} in {}, ", counted(fit.n, "subject"));
    let Some(largest) = fit.clusters.first() else { return text![lead, "no cluster passed the threshold."] };
    let span = format!("the largest cluster spanned {over} {} (mass ", extent(largest));
    text![lead, span, Span::Number(largest.mass, 1), ", ", p_clause(largest.p_value, fit.p_adjusted), ")."]
}

fn clusters_table(options: &ClusterTest, results: &Results<ClusterTestFit>) -> FormattedTable {
    let stubs = cells![results.heading(&options.over), "Channels"];
    let heads = [cells!["Points", "Mass"], p_heads()].concat();
    let direction = match results.first().axes.levels.as_slice() {
        [reference, level] => format!("A positive mass means {level} above {reference}. "),
        _ => String::new(),
    };
    results
        .formatted_table("The largest clusters.", stubs, heads, cluster_rows)
        .note(format!("{direction}A cluster shows that there is a difference, and not exactly where."))
}

fn cluster_rows(fit: &ClusterTestFit) -> Vec<Vec<Text>> {
    let mut rows = Vec::new();
    for (index, cluster) in fit.clusters.iter().enumerate() {
        if index >= CLUSTERS_SHOWN && cluster.p_value >= NOTABLE_P {
            break;
        }
        let channels = if cluster.channels.len() > MOST_NAMED_CHANNELS {
            counted(cluster.channels.len(), "channel")
        } else {
            cluster.channels.join(", ")
        };
        let mut row = cells![extent(cluster), channels, count(cluster.size), Span::Number(cluster.mass, 1)];
        row.extend(p_cells(cluster.p_value, fit.p_adjusted_of(index)));
        rows.push(row);
    }
    rows
}

fn method(options: &ClusterTest, fit: &ClusterTestFit) -> Text {
    let settings = options.settings();
    let paired = if fit.axes.paired { "paired " } else { "" };
    let threshold = short(settings.threshold, 3);
    let points = text!["Adjacent points with a two-sided ", paired, italic("t"), "-test below ", threshold];
    let breadth = (settings.min_channels > 1).then(|| format!(" of at least {} channels", settings.min_channels));
    let all = if fit.statistics.exact { "all " } else { "" };
    let permutations = format!("{all}{}.", counted(fit.statistics.null.len(), "permutation"));
    let comparison = text![", whose summed ", italic("t"), " was compared with the largest in ", permutations];
    text![points, " formed clusters", breadth, comparison]
}
