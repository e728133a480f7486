//! The part of an analysis that its results keep, so that they can be presented later.

use super::{Method, Tested};
use crate::entry::{Entry, outlines};
use crate::options::Common;
use crate::present::{Results, Tables, stacked};
use crate::{DataTable, Section, Spelling};
use biomark_report::files::File;
use std::panic::RefUnwindSafe;

/// A [`Method`] whose results are `T`, whichever it is.
pub(super) trait Finisher<T>: Send + Sync + RefUnwindSafe {
    fn kind(&self) -> &'static str;
    fn common(&self) -> &Common;
    fn tested<'a>(&self, fit: &'a mut T) -> Vec<Tested<'a>>;
    fn attachments(&self, fit: &T) -> Vec<File>;
    fn tables(&self, entries: &[Entry<T>], spelling: Spelling) -> Vec<DataTable>;
    /// Adds the tables and all that is for reading.
    fn fill(&self, results: &Results<T>, section: &mut Section);
}

impl<M: Method> Finisher<M::Fit> for M {
    fn kind(&self) -> &'static str {
        M::KIND
    }

    fn common(&self) -> &Common {
        super::Declared::common(self)
    }

    fn tested<'a>(&self, fit: &'a mut M::Fit) -> Vec<Tested<'a>> {
        Method::tested(self, fit)
    }

    fn attachments(&self, fit: &M::Fit) -> Vec<File> {
        Method::attachments(self, fit)
    }

    fn tables(&self, entries: &[Entry<M::Fit>], spelling: Spelling) -> Vec<DataTable> {
        let tabulate = |index: usize| {
            let mut tables = Tables::default();
            if let Ok(fit) = entries[index].result() {
                self.tabulate(fit, &mut tables);
            }
            tables
        };
        stacked(&outlines(entries), &tabulate, spelling)
    }

    fn fill(&self, results: &Results<M::Fit>, section: &mut Section) {
        let mut tables = Vec::new();
        side_by_side(vec![
            Box::new(|| tables = self.tables(results.entries, results.presentation.spelling)),
            Box::new(|| self.present(results, section)),
        ]);
        section.tables = tables;
    }
}

/// In longer runs of work, one thread would be left to finish alone.
const MOST_IN_A_RUN: usize = 8;

pub(super) type Work<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Runs pieces of work on all threads. They are boxed so that rayon is compiled once, and not for each analysis.
pub(super) fn side_by_side(work: Vec<Work>) {
    use rayon::prelude::*;
    work.into_par_iter().with_max_len(MOST_IN_A_RUN).for_each(|piece| piece());
}
