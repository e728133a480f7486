//! Those of NIST's Statistical Reference Datasets that follow a rule. Each is generated here, and its
//! certified values are worked out from that rule.

mod common;

use biomark::{Anova, Describe, Lm, ReadOptions, Table};
use common::{assert_all_close, assert_close, assert_mentions};

/// Reads decimal text, so that each value is rounded to binary once, as it is from NIST's files.
fn table(header: &str, rows: impl IntoIterator<Item = String>) -> Table {
    let mut text = header.to_string();
    for row in rows {
        text += &format!("\n{row}");
    }
    Table::from_bytes("nist.csv", text.as_bytes(), &ReadOptions::default()).unwrap()
}

/// A number of tenths, then that many times one tenth less and one tenth more. Their mean is the
/// first, and their sample SD is exactly 0.1.
fn alternating(whole: u64, tenths: u8, pairs: usize) -> Vec<String> {
    let around = [tenths - 1, tenths + 1].repeat(pairs);
    std::iter::once(tenths).chain(around).map(|tenths| format!("{whole}.{tenths}")).collect()
}

#[test]
fn numacc_1_to_4() {
    let summary = |values: Vec<String>| Describe::new().fit(&table("y", values)).unwrap().numeric[0].clone();

    let first = summary([10_000_001, 10_000_003, 10_000_002].map(|value| value.to_string()).to_vec());
    assert_eq!([first.mean, first.sd], [10_000_002.0, 1.0]);

    // The more leading digits the values share, the fewer of a double's 16 are left for their spread.
    for (whole, sd_tolerance) in [(1, 1e-13), (1_000_000, 1e-9), (10_000_000, 1e-8)] {
        let summary = summary(alternating(whole, 2, 500));
        assert_close(summary.mean, whole as f64 + 0.2, 1e-14);
        assert_close(summary.sd, 0.1, sd_tolerance);
    }
}

/// Simon and Lesage (1989): nine treatments, whose values share 1, 7 or 13 leading digits.
#[test]
fn smls_01_to_09() {
    const MEAN_TENTHS: [u8; 9] = [4, 3, 5, 3, 5, 3, 5, 3, 5];
    // Near 10¹², doubles lie 0.0001 apart, so merely reading the data costs all but 3 or 4 digits.
    for (whole, tolerance) in [(1, 1e-12), (1_000_000, 1e-9), (1_000_000_000_000, 1e-3)] {
        for replicates in [21, 201, 2001] {
            let mut rows = Vec::new();
            for (treatment, tenths) in MEAN_TENTHS.into_iter().enumerate() {
                rows.extend(alternating(whole, tenths, replicates / 2).iter().map(|y| format!("t{treatment},{y}")));
            }
            let fit = Anova::new("y ~ treatment").fit(&table("treatment,y", rows)).unwrap();
            let term = fit.term("treatment").unwrap();

            // Eight means lie 0.1 from the grand mean, and each treatment has a variance of 0.01.
            let replicates = replicates as f64;
            let error_df = 9.0 * (replicates - 1.0);
            let between = 8.0 * replicates * 0.01;
            let within = error_df * 0.01;
            assert_eq!([term.df1, term.df2], [8.0, error_df]);
            assert_all_close(
                &[term.sum_sq, term.error_sum_sq, term.statistic, term.eta_sq],
                &[between, within, replicates, between / (between + within)],
                tolerance,
            );
        }
    }
}

/// The line y = x + 70, for x from 60 to 70, fitted through the origin.
#[test]
fn noint_1() {
    let fit = Lm::new("y ~ 0 + x").fit(&table("x,y", (60..=70).map(|x| format!("{x},{}", x + 70)))).unwrap();
    // Σx² = 46,585, Σxy = 96,635 and Σy² = 200,585, which leave a residual sum of squares of 1,400 / 11.
    let slope = fit.coefficient("x").unwrap();
    assert_all_close(
        &[slope.estimate, slope.std_error, fit.sigma, fit.r_squared],
        &[251.0 / 121.0, 2.0 / 121.0, (140.0_f64 / 11.0).sqrt(), 1.0 - 1400.0 / 11.0 / 200_585.0],
        1e-12,
    );
}

const QUINTIC: &str = "y ~ x + I(x^2) + I(x^3) + I(x^4) + I(x^5)";

/// Wampler's (1970) polynomial: the sum of `(x / divisor)^power` over the powers 0 to 5.
fn quintic(x: i64, divisor: i64) -> f64 {
    let numerator: i64 = (0..=5).map(|power| x.pow(power) * divisor.pow(5 - power)).sum();
    numerator as f64 / divisor.pow(5) as f64
}

fn estimates(fit: &biomark::LmFit) -> Vec<f64> {
    fit.coefficients.iter().map(|coefficient| coefficient.estimate).collect()
}

/// These two lie on their polynomials exactly. That leaves no error to test against, so `lm` refuses them.
#[test]
fn wampler_1_and_2() {
    for divisor in [1, 10] {
        let shifted = |shift: f64| (0..=20).map(move |x| format!("{x},{}", quintic(x, divisor) + shift));
        let refusal = Lm::new(QUINTIC).fit(&table("x,y", shifted(0.0))).unwrap_err();
        assert_mentions(refusal.message(), &["no residual variation"]);

        // One copy above the polynomial and one below it have the same least-squares solution.
        let fit = Lm::new(QUINTIC).fit(&table("x,y", shifted(1.0).chain(shifted(-1.0)))).unwrap();
        let certified: Vec<f64> = (0..=5).map(|power| (divisor as f64).powi(-power)).collect();
        assert_all_close(&estimates(&fit), &certified, 1e-8);
    }
}

/// The first polynomial, plus 1, 100 and 10,000 times a disturbance that is orthogonal to each power of x.
/// So every coefficient is still 1, and the residuals are the disturbance.
#[test]
fn wampler_3_to_5() {
    // From x = 0 to 10; it is symmetric about 10.
    const FIRST_HALF: [i64; 11] = [759, -2048, 2048, -2048, 2523, -2048, 2048, -2048, 1838, -2048, 2048];
    let disturbance = |x: i64| FIRST_HALF[x.min(20 - x) as usize];
    for power in 0..=5 {
        assert_eq!((0..=20).map(|x| disturbance(x) * x.pow(power)).sum::<i64>(), 0);
    }
    let sum_of_squares: i64 = (0..=20).map(|x| disturbance(x).pow(2)).sum();
    let residual_df = 21.0 - 6.0;

    // Rounding errors in the coefficients grow with the residuals.
    for (multiple, tolerance) in [(1, 1e-8), (100, 1e-7), (10_000, 1e-5)] {
        let rows = (0..=20).map(|x| format!("{x},{}", quintic(x, 1) + (multiple * disturbance(x)) as f64));
        let fit = Lm::new(QUINTIC).fit(&table("x,y", rows)).unwrap();
        assert_all_close(&estimates(&fit), &[1.0; 6], tolerance);
        assert_close(fit.sigma, multiple as f64 * (sum_of_squares as f64 / residual_df).sqrt(), 1e-12);
    }
}
