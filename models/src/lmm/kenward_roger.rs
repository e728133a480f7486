//! Kenward and Roger's (1997) adjusted covariance and degrees of freedom.
//!
//! V is linear in the cells of each Σ and in σ². The method does not depend on the basis of those
//! parameters, so V itself stands in for σ²'s matrix, and only Z'V⁻¹Z and Z'V⁻¹X are needed.

use super::MixedModel;
use crate::estimates::DegreesOfFreedom;
use crate::{Error, FTest, Result};
use nalgebra::{DMatrix, DVector};

/// The most random effects that are linked to one another; the cost is cubic.
const MAX_LINKED: usize = 5_000;

#[derive(Debug)]
pub(super) struct KenwardRoger {
    /// The adjusted covariance of the fixed effects.
    pub covariance: DMatrix<f64>,
    /// The unadjusted covariance over σ².
    phi: DMatrix<f64>,
    /// `Φ X'V⁻¹ Vᵢ V⁻¹X Φ` for each parameter.
    slopes: Vec<DMatrix<f64>>,
    /// The inverse of the parameters' expected information.
    w: DMatrix<f64>,
}

/// Random effects that are independent of all others, with their cross-products.
struct Linked {
    /// Each effect's position among all effects.
    effects: Vec<usize>,
    /// Each level's grouping, and where its effects start.
    members: Vec<(usize, usize)>,
    zz: DMatrix<f64>,
}

fn linked(model: &MixedModel) -> Result<Vec<Linked>> {
    let (products, k) = (&model.products, model.groupings.all[0].width());
    let mut all = Vec::new();
    for cluster in &products.clusters {
        for groups in cluster.groups.chunks(if cluster.effects.is_empty() { 1 } else { usize::MAX }) {
            let (lead, size) = (k * groups.len(), k * groups.len() + cluster.effects.len());
            if size > MAX_LINKED {
                return Err(Error::new(format!(
                    "Kenward–Roger is limited to {MAX_LINKED} linked random effects, and this model has {size}"
                ))
                .hint("use Satterthwaite's method, which differs little at this size"));
            }
            let mut zz = DMatrix::zeros(size, size);
            zz.view_mut((lead, lead), cluster.dense.shape()).copy_from(&cluster.dense);
            for (start, group) in (0..).step_by(k).zip(groups.iter().map(|own| own.group)) {
                zz.view_mut((start, start), (k, k)).copy_from_slice(&products.lead[group * k * k..][..k * k]);
                let (columns, values) = products.links(group, k);
                columns
                    .iter()
                    .zip(values.chunks(k))
                    .for_each(|(column, link)| zz.view_mut((start, lead + column), (k, 1)).copy_from_slice(link));
            }
            zz.fill_lower_triangle_with_upper_triangle();
            let others = cluster.members.iter().map(|&(grouping, offset)| (grouping, lead + offset));
            all.push(Linked {
                effects: groups
                    .iter()
                    .flat_map(|own| own.group * k..(own.group + 1) * k)
                    .chain(cluster.effects.iter().copied())
                    .collect(),
                members: (0..lead).step_by(k).map(|start| (0, start)).chain(others).collect(),
                zz,
            });
        }
    }
    Ok(all)
}

impl KenwardRoger {
    /// `covariance` is that of the fixed effects, and `variance` is σ².
    pub fn new(model: &MixedModel, theta: &[f64], covariance: &DMatrix<f64>, variance: f64) -> Result<Self> {
        let (cells, factors) = (&model.groupings.parameters, model.groupings.factors(theta));
        let (m, p, phi) = (cells.len(), covariance.nrows(), covariance / variance);
        let failed = || {
            Error::new("Kenward–Roger's method fails, as the data do not determine every variance")
                .hint("use simpler random effects")
        };
        // Index m is V itself. `q[i][j]` is X'V⁻¹VᵢV⁻¹VⱼV⁻¹X, so `q[i][m]` is X'V⁻¹VᵢV⁻¹X.
        let mut q = vec![vec![DMatrix::<f64>::zeros(p, p); m + 1]; m + 1];
        let mut traces = DMatrix::<f64>::zeros(m + 1, m + 1);
        for Linked { effects, members, zz } in linked(model)? {
            let blocks: Vec<_> = members.iter().map(|&(grouping, offset)| (offset, &factors[grouping])).collect();
            let reach = &zz * super::deviance::conditional_covariance(&zz, &blocks).ok_or_else(failed)?;
            let zx = model.products.xz.select_columns(&effects).transpose();
            let (k, u) = (&zz - &reach * &zz, &zx - &reach * &zx);
            // The cells of each parameter's indicator matrix.
            let ones = |cell: &super::grouping::Parameter| -> Vec<(usize, usize)> {
                let own = members.iter().filter(|(grouping, _)| *grouping == cell.grouping);
                let mirrored = [(cell.row, cell.column), (cell.column, cell.row)];
                own.flat_map(|&(_, at)| {
                    mirrored
                        .into_iter()
                        .take(1 + usize::from(cell.row != cell.column))
                        .map(move |(a, b)| (at + a, at + b))
                })
                .collect()
            };
            let ones: Vec<_> = cells.iter().map(ones).collect();
            let picked = |ones: &Vec<(usize, usize)>| {
                let mut picked = DMatrix::zeros(u.nrows(), p);
                ones.iter().for_each(|&(a, b)| picked.set_row(a, &u.row(b)));
                picked
            };
            let picked: Vec<DMatrix<f64>> = ones.iter().map(picked).collect();
            for j in 0..m {
                q[j][m] += u.tr_mul(&picked[j]);
                traces[(j, m)] += ones[j].iter().map(|&cell| k[cell]).sum::<f64>();
                let through = &k * &picked[j];
                for i in 0..=j {
                    q[i][j] += picked[i].tr_mul(&through);
                    traces[(i, j)] += ones[i]
                        .iter()
                        .map(|&(a, b)| ones[j].iter().map(|&(c, d)| k[(c, b)] * k[(d, a)]).sum::<f64>())
                        .sum::<f64>();
                }
            }
        }
        traces[(m, m)] = model.fixed.design.rows() as f64;
        q[m][m] = phi.clone().try_inverse().ok_or_else(failed)?;
        let first: Vec<DMatrix<f64>> = q.iter().map(|row| row[m].clone()).collect();
        let slopes: Vec<DMatrix<f64>> = first.iter().map(|first| &phi * first * &phi).collect();
        let information = DMatrix::from_fn(m + 1, m + 1, |a, b| {
            let (i, j) = (a.min(b), a.max(b));
            (traces[(i, j)] - 2.0 * phi.dot(&q[i][j]) + slopes[i].dot(&first[j])) / 2.0
        });
        let w = information.cholesky().ok_or_else(failed)?.inverse();
        let mut bias = DMatrix::zeros(p, p);
        for (i, j) in (0..m).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            let part = (&q[i][j] - &first[i] * &phi * &first[j]) * w[(i, j)];
            bias += if i == j { part } else { part.transpose() + part };
        }
        Ok(Self { covariance: (&phi + 2.0 * &phi * bias * &phi) * variance, phi, slopes, w })
    }

    /// The denominator degrees of freedom of a hypothesis, and the factor on its F.
    fn moments(&self, hypothesis: &DMatrix<f64>) -> Option<(f64, f64)> {
        let l = hypothesis.nrows() as f64;
        let metric = (hypothesis * &self.phi * hypothesis.transpose()).cholesky()?;
        let parts: Vec<_> =
            self.slopes.iter().map(|slope| metric.solve(&(hypothesis * slope * hypothesis.transpose()))).collect();
        let sum = |term: &dyn Fn(&DMatrix<f64>, &DMatrix<f64>) -> f64| {
            self.w.dot(&DMatrix::from_fn(parts.len(), parts.len(), |i, j| term(&parts[i], &parts[j])))
        };
        let (a1, a2) = (sum(&|a, b| a.trace() * b.trace()), sum(&|a, b| a.tr_dot(b)));
        // For one contrast, and wherever the test is exact, the general formula reduces to this one.
        if (a1 / (l * a2) - 1.0).abs() < 1e-8 {
            return Some((2.0 * l / a2, 1.0));
        }
        let (b, g) = ((a1 + 6.0 * a2) / (2.0 * l), ((l + 1.0) * a1 - (l + 4.0) * a2) / ((l + 2.0) * a2));
        let [c1, c2, c3] = [g, l - g, l + 2.0 - g].map(|c| c / (3.0 * l + 2.0 * (1.0 - g)));
        let rho = ((1.0 - a2 / l) / (1.0 - c2 * b)).powi(2) * (1.0 + c1 * b) / (l * (1.0 - c3 * b));
        let df = 4.0 + (l + 2.0) / (l * rho - 1.0);
        Some((df, df * (1.0 - a2 / l) / (df - 2.0))).filter(|(df, scale)| *df > 0.0 && *scale > 0.0)
    }

    fn df(&self, weights: &DVector<f64>) -> f64 {
        self.moments(&DMatrix::from_row_slice(1, weights.len(), weights.as_slice())).map_or(f64::NAN, |(df, _)| df)
    }

    /// Rescales a Wald test that used the adjusted covariance.
    fn f_test(&self, wald: &FTest, hypothesis: &DMatrix<f64>) -> FTest {
        let (df, scale) = self.moments(hypothesis).unwrap_or((f64::NAN, f64::NAN));
        FTest::new(&wald.term, scale * wald.statistic, wald.df1, df)
    }
}

impl DegreesOfFreedom for KenwardRoger {
    fn of(&self, weights: &DVector<f64>) -> f64 {
        self.df(weights)
    }

    fn correct(&self, wald: FTest, hypothesis: &DMatrix<f64>) -> FTest {
        self.f_test(&wald, hypothesis)
    }
}
