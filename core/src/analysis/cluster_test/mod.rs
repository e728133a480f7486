//! `cluster-test`

mod curves;
mod present;

use crate::engine::{Method, Tested, declare};
use crate::entry::Job;
use crate::prepare::{Required, grouping, parse, responses};
use crate::present::{Results, Tables};
use crate::{Cause, Error, Note, Progress, Result, Section, Table};
use biomark_models::cluster::{ClusterOptions, ClusterStatistics, FoundCluster, cluster_test};
use biomark_report::row;
use curves::{Axes, Curves};
use std::path::PathBuf;

declare! {
    /// The cluster-based permutation test over time, frequency, or channels × time (Maris and
    /// Oostenveld, 2007).
    ///
    /// A cluster's mass is the sum of Student's t over adjacent points past the threshold. Its
    /// p-value is the share of permutations whose largest absolute mass is at least as great.
    ///
    /// ```
    /// # use biomark_core as biomark;
    /// let rows = 0..24_i32;
    /// let curves = biomark::Table::new("simulated curves", 24)
    ///     .with_numbers("id", rows.clone().map(|row| f64::from(row / 3)))?
    ///     .with_numbers("time", rows.clone().map(|row| f64::from(row % 3)))?
    ///     .with_numbers("y", rows.map(|row| 5.0 + f64::from(row).sin()))?;
    /// let test = biomark::ClusterTest::new("y ~ 1", "time").subject("id").fit(&curves)?;
    /// assert_eq!(test.clusters[0].p_value, 2.0 / 256.0);
    /// # Ok::<(), biomark::Error>(())
    /// ```
    pub struct ClusterTest -> ClusterTestFit {
        /// "value ~ group", or "value ~ 1" against zero
        #[option(positional)]
        formula: String,
        /// The numeric column along which points are adjacent, such as time
        #[option(placeholder = "COL")]
        over: String,
        /// The subject. If every subject is in both groups, the test is paired
        #[option(placeholder = "ID")]
        subject: Option<String>,
        /// The subject of a paired test, which drops subjects that lack a condition
        #[option(placeholder = "ID")]
        paired: Option<String>,
        /// The column of channels
        #[option(placeholder = "COL")]
        channel: Option<String>,
        /// A table whose first two columns list the pairs of adjacent channels
        #[option(placeholder = "TABLE")]
        neighbours: Option<PathBuf>,
        /// The fewest channels that a cluster must span (default 1)
        #[option(placeholder = "N", default = 1_usize)]
        min_channels: Option<usize>,
        /// The two-sided level at which a point joins a cluster (default 0.05)
        #[option(placeholder = "P", default = 0.05)]
        threshold: Option<f64>,
        /// The number of permutations (default 5000)
        #[option(placeholder = "N", default = 5000_usize)]
        permutations: Option<usize>,
    }
}

/// The result of a [`ClusterTest`].
#[derive(Debug, Clone, PartialEq)]
pub struct ClusterTestFit {
    /// The clusters, by falling absolute mass.
    pub clusters: Vec<Cluster>,
    /// The number of subjects.
    pub n: usize,
    /// The p-value of the largest cluster, or 1 if there is none.
    pub p_value: f64,
    /// The same, adjusted across outcomes and strata if that was asked for.
    pub p_adjusted: Option<f64>,
    statistics: ClusterStatistics,
    axes: Axes,
    /// Each group's mean and its standard error, point by point.
    curves: Vec<Vec<[f64; 2]>>,
}

/// Adjacent points at which the groups differ in the same direction.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Cluster {
    /// Its first position.
    pub start: f64,
    /// Its last position.
    pub end: f64,
    /// The channels that it touches.
    pub channels: Vec<String>,
    /// Its number of points.
    pub size: usize,
    /// The sum of their t.
    pub mass: f64,
    /// The p-value, which already allows for all points and channels.
    pub p_value: f64,
}

impl ClusterTest {
    /// A test of `value ~ group` along the column `over`.
    pub fn new(formula: impl Into<String>, over: impl Into<String>) -> Self {
        Self { formula: formula.into(), over: over.into(), ..Self::default() }
    }

    fn options(&self) -> Result<ClusterOptions> {
        let options = ClusterOptions {
            threshold: self.threshold.unwrap_or(0.05),
            min_channels: self.min_channels.unwrap_or(1),
            permutations: self.permutations.unwrap_or(5000),
            seed: self.common.seed(),
        };
        match () {
            () if !(options.threshold > 0.0 && options.threshold < 1.0) => {
                Err(Error::invalid_option("--threshold is not between 0 and 1", "it is a p-value, such as 0.05"))
            }
            () if !(1..=100_000_000).contains(&options.permutations) => {
                Err(Error::invalid_option("--permutations is not between 1 and 100,000,000", "5000 is usual"))
            }
            () if self.channel.is_none() && options.min_channels > 1 => {
                Err(Error::invalid_option("--min-channels needs channels", "add --channel and --neighbours"))
            }
            () => Ok(options),
        }
    }
}

impl Method for ClusterTest {
    type Input = Curves;
    type Fit = ClusterTestFit;
    const KIND: &str = "cluster-test";

    fn reads(&self) -> Option<&std::path::Path> {
        self.neighbours.as_deref()
    }

    fn jobs(&self, table: &Table) -> Result<Vec<Job<Curves>>> {
        self.options()?;
        let formula = parse(&self.formula)?;
        let pairing = crate::prepare::Pairing::new(&self.paired, &self.subject)?;
        let subject = pairing.subject().ok_or_else(|| {
            Error::invalid_option("the test needs to know each row's subject", "name its column with --subject")
        })?;
        let extracted = &table.reading().neighbours;
        if self.channel.is_some() != self.neighbours.is_some() && (self.channel.is_none() || extracted.is_empty()) {
            return Err(Error::invalid_option(
                "--channel and --neighbours go together",
                "give both, or test each channel alone with --by",
            ));
        }
        let layout = curves::Columns {
            subject,
            paired: self.paired.is_some(),
            group: grouping(&formula, &self.formula)?,
            over: &self.over,
            channel: self.channel.as_deref(),
            neighbours: self.neighbours.as_ref().map_or_else(|| Ok(extracted.clone()), curves::read_neighbours)?,
        };
        let used: Vec<&str> =
            [Some(subject), layout.group, Some(layout.over), layout.channel].into_iter().flatten().collect();
        let required = Required::new(table, &used)?;
        table.column(&self.over)?.numbers()?;
        let job = |(outcome, values): (_, Result<Vec<f64>>)| {
            Job::new(Some(outcome), |notes| {
                let values = values?;
                layout.gather(table, &values, &required.rows(Some(&values), notes)?, notes)
            })
        };
        Ok(responses(table, &formula.outcomes, &used)?.into_iter().map(job).collect())
    }

    fn compute(
        &self,
        Curves { values, groups, topology, axes }: Curves,
        notes: &mut Vec<Note>,
        progress: &Progress,
    ) -> Result<ClusterTestFit> {
        let (n, curves) = (values.nrows(), curves::means(&values, groups.as_deref()));
        let statistics = cluster_test(values, groups.as_deref(), &topology, self.options()?, progress)?;
        match statistics.t.iter().filter(|t| t.is_nan()).count() {
            0 => {}
            flat if flat == statistics.t.len() => {
                return Err(Error::input(Cause::Other, "the values are constant at every point", "check the outcome"));
            }
            flat => notes.push(Note::ConstantPoints { left_out: flat }),
        }
        let describe = |found: &FoundCluster| {
            let positions = || found.points.iter().map(|point| axes.positions[point % topology.length]);
            let channels: std::collections::BTreeSet<usize> =
                found.points.iter().map(|point| point / topology.length).collect();
            Cluster {
                start: positions().fold(f64::INFINITY, f64::min),
                end: positions().fold(f64::NEG_INFINITY, f64::max),
                channels: channels.into_iter().filter_map(|channel| axes.channels.get(channel).cloned()).collect(),
                size: found.points.len(),
                mass: found.mass,
                p_value: found.p_value,
            }
        };
        let p_value = statistics.clusters.first().map_or(1.0, |largest| largest.p_value);
        Ok(ClusterTestFit {
            p_value,
            p_adjusted: None,
            clusters: statistics.clusters.iter().map(describe).collect(),
            n,
            statistics,
            axes,
            curves,
        })
    }

    fn tested<'a>(&self, fit: &'a mut ClusterTestFit) -> Vec<Tested<'a>> {
        // The permutations already cover one outcome's clusters, so each outcome is one test.
        vec![Tested::new(fit.p_value, &mut fit.p_adjusted)]
    }

    fn tabulate(&self, fit: &ClusterTestFit, tables: &mut Tables) {
        let row = |(c, number): (&Cluster, usize)| {
            let channels = self.channel.as_ref().map(|_| c.channels.join(", "));
            row![c => [start, end, size, mass, p_value]; "p_adjusted" => fit.p_adjusted.filter(|_| number == 1), "cluster" => number, "channels" => channels]
        };
        tables.add("clusters", fit.clusters.iter().zip(1..).map(row));
        tables.add("fit", [row![fit => [n, p_value, p_adjusted], fit.statistics => [df, exact]; "paired" => fit.axes.paired, "permutations" => fit.statistics.null.len()]]);
        let (t, length) = (&fit.statistics.t, fit.axes.positions.len());
        let mut cluster_of = vec![None; t.len()];
        fit.statistics.clusters.iter().zip(1..).for_each(|(found, number): (_, usize)| {
            found.points.iter().for_each(|&point| cluster_of[point] = Some(number))
        });
        let point = |point: usize| {
            let place = [
                ("channel", fit.axes.channels.get(point / length).cloned().into()),
                ("position", fit.axes.positions[point % length].into()),
            ];
            place
                .into_iter()
                .chain([("statistic", t[point].into()), ("cluster", cluster_of[point].into())])
                .map(|(name, value)| (name.into(), value))
                .collect()
        };
        tables.add("points", (0..t.len()).map(point));
    }

    fn present(&self, results: &Results<ClusterTestFit>, section: &mut Section) {
        present::present(self, results, section);
    }
}
