//! A cluster test at full precision.

use super::{ClusterTest, ClusterTestFit};
use crate::present::Tables;
use biomark_report::{Row, row};

pub(super) fn tabulate(options: &ClusterTest, fit: &ClusterTestFit, tables: &mut Tables) {
    tables.add("clusters", cluster_rows(options, fit));
    let test = row![
        fit => [n, p_value, p_adjusted],
        fit.statistics => [df, exact];
        "paired" => fit.axes.paired,
        "permutations" => fit.statistics.null.len()
    ];
    tables.add("fit", [test]);
    tables.add("points", point_rows(fit));
}

fn cluster_rows(options: &ClusterTest, fit: &ClusterTestFit) -> Vec<Row> {
    let mut rows = Vec::new();
    for (index, cluster) in fit.clusters.iter().enumerate() {
        rows.push(row![
            cluster => [start, end, size, mass, p_value];
            "p_adjusted" => fit.p_adjusted_of(index),
            "cluster" => index + 1,
            "channels" => options.channel.is_some().then(|| cluster.channels.join(", "))
        ]);
    }
    rows
}

/// Each point's t, and the number of its cluster if it is in one.
fn point_rows(fit: &ClusterTestFit) -> Vec<Row> {
    let ClusterTestFit { statistics, axes, .. } = fit;
    let mut cluster_of = vec![None; statistics.t.len()];
    for (index, cluster) in statistics.clusters.iter().enumerate() {
        for &point in &cluster.points {
            cluster_of[point] = Some(index + 1);
        }
    }
    let mut rows = Vec::with_capacity(statistics.t.len());
    for (point, &t) in statistics.t.iter().enumerate() {
        rows.push(vec![
            ("channel".into(), axes.channels.get(axes.channel_of(point)).cloned().into()),
            ("position".into(), axes.position_of(point).into()),
            ("statistic".into(), t.into()),
            ("cluster".into(), cluster_of[point].into()),
        ]);
    }
    rows
}
