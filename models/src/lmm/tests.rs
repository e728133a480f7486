use super::*;
use crate::design::{Design, Factor, Variable};
use crate::formula::{Formula, Terms};
use crate::random::{normal, stream};
use crate::testing::{assert_close, seeded};
use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;
use rand::RngExt;

const ROWS: usize = 72;

/// Simulated data: covariates `x` and `w`, 12 groups `a` nested in 4 groups `c`, 5 crossed groups `b`.
fn simulate(formula: &str, seed: u64) -> (MixedModel, Vec<f64>) {
    simulate_with(formula, seed, &|design| design)
}

/// The same, with a change to the design of the fixed effects.
fn simulate_with(formula: &str, seed: u64, change: &dyn Fn(Design) -> Design) -> (MixedModel, Vec<f64>) {
    let mut random = stream(seed, [0; 3]);
    let draws = |count| (0..count).map(|_| normal(&mut random)).collect::<Vec<f64>>();
    let [x, w, noise, effects] = [ROWS, ROWS, ROWS, 12].map(draws);
    let crossed: Vec<usize> = (0..ROWS).map(|row| if row < 5 { row } else { random.random_range(0..5) }).collect();
    let factor = |name: &str| {
        let (codes, count) = match name {
            "a" => ((0..ROWS).map(|row| row / 6).collect(), 12),
            "c" => ((0..ROWS).map(|row| row / 18).collect(), 4),
            _ => (crossed.clone(), 5),
        };
        Factor { codes, levels: (0..count).map(|level| level.to_string()).collect() }
    };
    let design = |terms: Terms| {
        let variable = |name: String| match name.as_str() {
            "x" => Variable::numeric("x", x.clone()),
            "w" => Variable::numeric("w", w.clone()),
            // Ten groups share their times, and two have later ones.
            "t" => Variable::numeric("t", (0..ROWS).map(|row| (row % 6 + row / 60) as f64).collect()),
            name => Variable::Factor(factor(name)),
        };
        let variables = terms.variables.iter().map(|name| variable(name.to_string())).collect();
        Design::new(terms, variables, ROWS).unwrap()
    };
    let Formula { fixed, random, .. } = formula.parse().unwrap();
    let term = |term: crate::formula::RandomTerms| RandomDesign {
        factor: factor(&term.group[0]),
        group: term.group[0].clone(),
        effects: design(term.effects),
        correlated: term.correlated,
    };
    let model =
        MixedModel::new(FixedEffects::new(change(design(fixed))).unwrap(), random.into_iter().map(term).collect());
    (model.unwrap(), (0..ROWS).map(|row| x[row] + effects[row / 6] + noise[row]).collect())
}

/// The deviance from its definition, with the whole covariance matrix.
fn direct_deviance(model: &MixedModel, y: &[f64], theta: &[f64], criterion: Criterion) -> f64 {
    let mut v = DMatrix::<f64>::identity(ROWS, ROWS);
    for (grouping, factor) in model.groupings.all.iter().zip(model.groupings.factors(theta)) {
        let root = factor.tr_mul(&grouping.z);
        let codes = &grouping.factor.codes;
        v += DMatrix::from_fn(ROWS, ROWS, |i, j| f64::from(codes[i] == codes[j]) * root.column(i).dot(&root.column(j)));
    }
    let x = &model.fixed.basis.q;
    let y = DVector::from_column_slice(y);
    let v = v.cholesky().unwrap();
    let information = x.tr_mul(&v.solve(x)).cholesky().unwrap();
    let residuals = &y - x * information.solve(&x.tr_mul(&v.solve(&y)));
    let ln_squares = residuals.dot(&v.solve(&residuals)).ln();
    match criterion {
        Criterion::Ml => v.ln_determinant() + ROWS as f64 * ln_squares,
        Criterion::Reml => v.ln_determinant() + information.ln_determinant() + (ROWS - x.ncols()) as f64 * ln_squares,
    }
}

/// An outcome as a [`Deviance`] takes it.
fn unit_residuals(model: &MixedModel, y: &[f64]) -> DVector<f64> {
    let (_, residuals) = model.fixed.basis.project(y);
    DVector::from_vec(residuals).normalize()
}

const STRUCTURES: [&str; 6] = [
    "y ~ x + (1 | a)",
    "y ~ x + (x + w | a)",
    "y ~ x + (x * w || a)",
    "y ~ x + (x | a) + (1 | c)",
    "y ~ x + (1 | a) + (x | c)",
    "y ~ x + w + (x | a) + (w | b) + (1 | c)",
];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn the_deviance_and_its_gradient_match_the_definition(seed: u64, structure in 0..6_usize, full: bool) {
        let (model, y) = simulate(STRUCTURES[structure], seed);
        let criterion = if full { Criterion::Ml } else { Criterion::Reml };
        let y = unit_residuals(&model, &y);
        let mut random = stream(seed, [1; 3]);
        let theta: Vec<f64> = model.groupings.parameters.iter().map(|_| normal(&mut random)).collect();
        let at = Deviance::new(&model, y.as_slice(), criterion).at(&theta).unwrap();
        let direct = |i: usize, by: f64| {
            let mut theta = theta.clone();
            theta[i] += by;
            direct_deviance(&model, y.as_slice(), &theta, criterion)
        };
        prop_assert!((at.value - direct(0, 0.0)).abs() < 1e-9);
        for i in 0..theta.len() {
            prop_assert!((at.gradient[i] - (direct(i, 1e-5) - direct(i, -1e-5)) / 2e-5).abs() < 1e-5);
        }
    }

    #[test]
    fn pooling_groups_changes_nothing(seed: u64, slopes: bool, full: bool) {
        let (model, y) = simulate(if slopes { "y ~ x + t + (t | a)" } else { "y ~ x + (1 | a)" }, seed);
        let y = unit_residuals(&model, &y);
        let whole = Deviance::new(&model, y.as_slice(), if full { Criterion::Ml } else { Criterion::Reml });
        let theta = [0.7, -1.3, 0.4];
        let want = whole.at(&theta).unwrap();
        let got = whole.pooled().unwrap().at(&theta).unwrap();
        prop_assert!((got.value - want.value).abs() < 1e-9 && (got.covariance() - want.covariance()).amax() < 1e-12);
        prop_assert!((got.gradient - want.gradient).amax() < 1e-9);
    }

    #[test]
    fn no_nearby_parameters_fit_better(seed: u64, structure in 0..6_usize) {
        let (model, y) = simulate(STRUCTURES[structure], seed);
        let fit = model.fit(&y, Criterion::Reml).unwrap();
        prop_assert!(fit.converged());
        let best = direct_deviance(&model, &y, fit.optimum.theta.as_slice(), Criterion::Reml);
        let mut random = stream(seed, [1; 3]);
        for _ in 0..10 {
            let theta = fit.optimum.theta.map(|value| value + 0.01 * normal(&mut random));
            prop_assert!(direct_deviance(&model, &y, theta.as_slice(), Criterion::Reml) > best - 1e-8);
        }
    }
}

/// In a balanced one-way layout, REML gives the ANOVA estimates and the exact t-test of the mean.
#[test]
fn a_balanced_layout_has_its_closed_form_at_any_variance_ratio() {
    use crate::summary::{mean, variance};
    let (model, y) = simulate("y ~ 1 + (1 | a)", 1);
    for spread in [1.0, 30.0, 1000.0] {
        let y: Vec<f64> = y.iter().enumerate().map(|(row, y)| y + spread * (row / 6) as f64).collect();
        let within = mean(&y.chunks(6).map(variance).collect::<Vec<_>>());
        let between = variance(&y.chunks(6).map(mean).collect::<Vec<_>>());
        let fit = model.fit(&y, Criterion::Reml).unwrap();
        assert_close(fit.sigma().powi(2), within, 1e-5);
        assert_close(fit.random_effects()[0].variance, between - within / 6.0, 1e-5);
        assert_close(fit.estimates.coefficients(0.95)[0].df, 11.0, 1e-3);
        assert!(fit.converged());
    }
}

#[test]
fn an_outcome_that_is_constant_within_groups_is_refused() {
    let (model, _) = simulate("y ~ x + (1 | a)", 1);
    let y: Vec<f64> = (0..ROWS).map(|row| ((row / 6) as f64).sqrt()).collect();
    let refusal = model.fit(&y, Criterion::Reml).unwrap_err();
    assert_eq!(refusal.cause(), biomark_common::Cause::NoVariation);
    assert!(refusal.message.contains("no residual variation"));
}

/// With `V = σ² W⁻¹ + τ² ZZ'`, the estimates are those of generalised least squares on `y − offset`.
#[test]
fn weights_and_an_offset_match_the_definition() {
    let weights: Vec<f64> = (0..ROWS).map(|row| 0.5 + (row % 4) as f64).collect();
    let offset: Vec<f64> = (0..ROWS).map(|row| (row as f64).sin()).collect();
    let change = |design: Design| design.with_weights(weights.clone()).unwrap().with_offset(offset.clone()).unwrap();
    let (model, y) = simulate_with("y ~ x + (1 | a)", 1, &change);
    let fit = model.fit(&y, Criterion::Ml).unwrap();

    let between = fit.random_effects()[0].variance;
    let random = DMatrix::from_fn(ROWS, ROWS, |i, j| between * f64::from(i / 6 == j / 6));
    let residual = DVector::from_fn(ROWS, |row, _| fit.sigma().powi(2) / weights[row]);
    let v = (&random + DMatrix::from_diagonal(&residual)).cholesky().unwrap();
    let x = model.fixed.design.matrix(crate::design::Coding::Treatment);
    let shifted = DVector::from_fn(ROWS, |row, _| y[row] - offset[row]);
    let vcov = x.tr_mul(&v.solve(&x)).try_inverse().unwrap();
    let beta = &vcov * x.tr_mul(&v.solve(&shifted));
    let left = &shifted - &x * &beta;
    let deviance = ROWS as f64 * std::f64::consts::TAU.ln() + v.ln_determinant() + left.dot(&v.solve(&left));
    let conditional = &x * &beta + random * v.solve(&left);

    assert_close(fit.estimates.coefficients(0.95)[1].estimate, beta[1], 1e-9);
    assert_close(fit.estimates.vcov()[(0, 1)], vcov[(0, 1)], 1e-9);
    assert_close(fit.likelihood().log_likelihood, -deviance / 2.0, 1e-9);
    let marginal = fit.marginal_fitted();
    assert_close(fit.fitted(&marginal)[7], conditional[7] + offset[7], 1e-9);
    assert_close(fit.explained(&marginal).icc, between / (between + fit.sigma().powi(2)), 1e-9);
}
