//! An analysis between its table and its results.

use super::finisher::{Finisher, Work, side_by_side};
use super::fits::{Background, Fits};
use super::{Method, multiplicity, roles, strata};
use crate::entry::{Entry, Job, MARKER, Outline, Scope, outlines};
use crate::prepare::with_categories_of;
use crate::{Adjust, Cause, Concern, Error, Note, Progress, Result, ScopedNote, Table};
use biomark_common::{Origin, message, option};
use std::fmt;
use std::sync::Arc;

/// The computation of one entry, which holds its numbers.
type Pending<T> = Box<dyn FnOnce(&mut Vec<Note>, &Progress) -> Result<T> + Send>;

/// An analysis whose options have been checked against a table, and whose data have been gathered.
/// Nothing has been fitted yet, so it is cheap to make. A model's design, with any averaging by
/// subject, is built when it is computed, and faults of the design show then.
///
/// ```
/// # use biomark_core as biomark;
/// let visits = biomark::bundled::pbc();
/// let prepared = biomark::Lmm::new("chol ~ years + (1 | id)").prepare(&visits)?;
/// assert!(matches!(prepared.notes()[0].note, biomark::Note::MissingRows { total: 1945, .. }));
/// let fits = prepared.compute()?;
/// println!("{}", fits.section());
/// # Ok::<(), biomark::Error>(())
/// ```
pub struct Prepared<T> {
    method: Arc<dyn Finisher<T>>,
    entries: Vec<Entry<Pending<T>>>,
    background: Background,
}

impl<T: Send + 'static> Prepared<T> {
    pub(crate) fn new<M: Method<Fit = T>>(method: &M, table: &Table) -> Result<Self> {
        let method = Arc::new(method.clone());
        let formulas = roles::formulas(&*method);
        let jobs = |rows: &Table| {
            let pending = |input: M::Input| -> Pending<T> {
                let method = Arc::clone(&method);
                Box::new(move |notes, progress| method.compute(input, notes, progress))
            };
            let mut notes = Vec::new();
            let mut jobs = Vec::new();
            for mut job in method.jobs(&with_categories_of(rows, &formulas, &mut notes)?)? {
                job.notes.splice(0..0, notes.iter().cloned());
                jobs.push(job.map(pending));
            }
            Ok(jobs)
        };
        let explanatory = roles::explanatory_columns(&*method, &formulas, table);
        let selection = strata::Selection::new(super::Declared::common(&*method), table, &explanatory)?;
        let mut entries = Vec::new();
        for (stratum, rows) in &selection.strata {
            let jobs = match jobs(rows) {
                Ok(jobs) => jobs,
                // What is wrong in the whole table too is the request's fault, and not this stratum's.
                Err(error) if stratum.is_empty() || jobs(&selection.table).err().as_ref() == Some(&error) => {
                    return Err(error);
                }
                Err(error) => vec![Job::new(None, |_| Err(error))],
            };
            for Job { outcome, marker, notes, input } in jobs {
                let stratum = stratum
                    .iter()
                    .cloned()
                    .chain(marker.iter().map(|marker| (MARKER.into(), marker.name.clone())))
                    .collect();
                entries.push(Entry::new(Scope { outcome, stratum, marker }, notes, input));
            }
        }
        check_any_succeeded(&outlines(&entries))?;
        let mut inputs = table.reading().origins.clone();
        if let Some(path) = method.reads()
            && let Ok(bytes) = std::fs::read(path)
        {
            inputs.push(Origin::new(path, &bytes));
        }
        let background = Background {
            // A report finds the labels of those categories here.
            table: with_categories_of(&selection.table, &formulas, &mut Vec::new()).unwrap_or(selection.table),
            total_rows: table.len(),
            inputs,
            notes: selection.notes,
            adjustment: None,
        };
        Ok(Self { method, entries, background })
    }

    /// What has been done to the data so far, and the entries that cannot be analysed.
    pub fn notes(&self) -> Vec<ScopedNote> {
        crate::present::gathered(&self.background.notes, &outlines(&self.entries))
    }

    /// Fits each outcome and stratum. One that fails does not stop the others. No file is written,
    /// not even that of a `save` option: see [`Fits::save`].
    ///
    /// # Errors
    /// If all of them fail.
    pub fn compute(self) -> Result<Fits<T>> {
        self.compute_with(&Progress::default())
    }

    /// The same, with a handle that watches the work and can cancel it.
    ///
    /// # Errors
    /// If all of them fail, or the work is cancelled.
    pub fn compute_with(self, progress: &Progress) -> Result<Fits<T>> {
        let Self { method, entries, mut background } = self;
        let mut entries = compute(entries, progress)?;
        check_any_succeeded(&outlines(&entries))?;
        if let Some(adjust) = method.common().adjust {
            let several = entries.len() > 1;
            let fits = entries.iter_mut().filter_map(|entry| entry.result.as_mut().ok());
            background.adjustment =
                multiplicity::adjust(adjust, fits.flat_map(|fit| method.tested(fit)).collect(), several);
            if background.adjustment.is_none() && adjust != Adjust::None {
                let unused = message![option("adjust"), " has no effect on this analysis"];
                background.notes.push(Note::caution(Concern::UnusedOption, unused));
            }
        }
        Ok(Fits::new(method, entries, background))
    }
}

fn compute<T: Send>(entries: Vec<Entry<Pending<T>>>, progress: &Progress) -> Result<Vec<Entry<T>>> {
    // A lone entry reports the steps of its own work, if it has any.
    let task = (entries.len() > 1).then(|| progress.task("outcomes", entries.len()));
    let mut computed: Vec<Option<Entry<T>>> = entries.iter().map(|_| None).collect();
    let mut work: Vec<Work> = Vec::new();
    for (Entry { scope, mut notes, result, .. }, place) in entries.into_iter().zip(&mut computed) {
        let task = task.as_ref();
        work.push(Box::new(move || {
            if progress.check().is_ok() {
                let result = result.and_then(|pending| pending(&mut notes, progress));
                *place = Some(Entry::new(scope, notes, result));
                // A cancellation is seen once all work has stopped.
                let _ = task.map(|task| task.advance());
            }
        }));
    }
    side_by_side(work);
    progress.check()?;
    Ok(computed.into_iter().flatten().collect())
}

/// One failure among many is a row of the results; nothing but failures is an error.
fn check_any_succeeded(entries: &[Outline]) -> Result<()> {
    if entries.iter().any(|entry| entry.failure.is_none()) {
        return Ok(());
    }
    Err(match entries.first() {
        Some(Outline { scope, failure: Some(error), .. }) => (*error).clone().within(&scope.context()),
        _ => Error::input(Cause::TooLittleData, "there is nothing to analyse", "check the columns and the filter"),
    })
}

impl<T> fmt::Debug for Prepared<T> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let scopes: Vec<&Scope> = self.entries.iter().map(|entry| &entry.scope).collect();
        f.debug_struct("Prepared").field("kind", &self.method.kind()).field("entries", &scopes).finish_non_exhaustive()
    }
}
