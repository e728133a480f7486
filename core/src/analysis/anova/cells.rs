//! What a fit keeps so that its figures can be made when a report asks for them.

use super::AnovaDesign;
use crate::prepare::MeanCurves;
use biomark_models::Matrix;
use biomark_models::anova;
use biomark_models::diagnostics::ResidualPlots;
use std::fmt;
use std::sync::Arc;

/// An outcome with a row for each subject and a column for each within cell, and its design.
#[derive(Clone)]
pub(super) struct Cells {
    pub design: Arc<AnovaDesign>,
    pub y: Matrix<f64>,
}

impl Cells {
    /// The model borrows its design, so it cannot be kept, and is fitted again.
    fn refit(&self) -> Option<anova::AnovaFit<'_>> {
        anova::AnovaFit::new(&self.design.between, &self.design.within, &self.y).ok()
    }

    pub fn residual_plots(&self) -> Option<ResidualPlots> {
        Some(ResidualPlots::new(self.y.as_slice(), self.refit()?.residuals.as_slice()))
    }

    pub fn mean_curves(&self) -> Option<MeanCurves> {
        let AnovaDesign { between, within, contrasts, .. } = &*self.design;
        let model = self.refit()?;
        MeanCurves::of_cells(between.design(), within, &self.y, &|grid| model.means(grid, *contrasts))
    }
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        self.y == other.y
    }
}

impl fmt::Debug for Cells {
    /// Leaves out the values, which would bury the results.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Cells").field("shape", &self.y.shape()).finish_non_exhaustive()
    }
}
