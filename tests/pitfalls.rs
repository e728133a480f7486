//! Mistakes that statistics packages have shipped.

mod common;

use common::*;
use rand::seq::SliceRandom;
use serde_json::Value;

/// Commands on a copy of `simulated_visits.csv`.
const COMMANDS: [&str; 16] = [
    r#"ttest t.csv "y ~ group" --subject id --where "site > 1 and id > 5""#,
    r#"wilcoxon t.csv "y ~ visit" --paired id --where "visit < 3""#,
    r#"bayes-ttest t.csv "y ~ visit" --paired id --where "visit < 3""#,
    r#"kruskal t.csv "y ~ group" --subject id"#,
    r#"friedman t.csv "y ~ task" --subject id"#,
    r#"crosstab t.csv "task ~ rater" --where "id < 4""#,
    "correlate t.csv --x x --y y --covariates group",
    "correlate t.csv --x x --y y --method kendall",
    r#"anova t.csv "y ~ group * task * x" --pairwise task"#,
    r#"anova t.csv "y ~ group" --subject id --within task --ss 2"#,
    r#"manova t.csv "y + x ~ group * task""#,
    r#"lm t.csv "y ~ x * visit""#,
    r#"logistic t.csv "task ~ x + y" --where "task != 'a'""#,
    r#"lmm t.csv "y ~ group * task + x + (visit | id) + (1 | rater)" --ddf kenward-roger"#,
    r#"lmm t.csv "y ~ x + visit + (visit | id) + (1 | rater)""#,
    "icc t.csv y --subject id --rater task",
];

// The positions of some columns of that table.
const TASK: usize = 1;
const GROUP: usize = 4;
const X: usize = 6;
const Y: usize = 7;

/// Every p-value and Bayes factor of a result, sorted.
fn evidence(result: &Value) -> Vec<f64> {
    let mut values = Vec::new();
    for row in result["tables"].as_object().unwrap().values().flat_map(|table| table.as_array().unwrap()) {
        // An intercept, or the coefficient of a level, rightly changes with the origin and the reference level.
        if row["term"].as_str().is_some_and(|term| term.contains(['[', '('])) {
            continue;
        }
        let cells = row.as_object().unwrap().iter();
        let tests = cells.filter(|(column, _)| column.starts_with("p_") || *column == "bf10");
        values.extend(tests.filter_map(|(_, cell)| cell.as_f64()));
    }
    assert!(!values.is_empty(), "no evidence in {result}");
    values.sort_by(f64::total_cmp);
    values
}

/// Each of [`COMMANDS`] gives the same evidence after a change to the table's rows, which are lists of cells.
fn assert_unchanged(change: impl Fn(&mut Vec<Vec<String>>)) {
    let original = reference_table("simulated_visits.csv").replace('"', "");
    let (header, body) = original.split_once('\n').unwrap();
    let original_rows: Vec<Vec<String>> =
        body.lines().map(|line| line.split(',').map(String::from).collect()).collect();
    let mut rows = original_rows.clone();
    change(&mut rows);
    assert_ne!(rows, original_rows, "the change left the table as it was");
    let changed_body: String = rows.iter().map(|row| row.join(",") + "\n").collect();

    let original_folder = folder_with(&[("t.csv", &original)]);
    let changed_folder = folder_with(&[("t.csv", &format!("{header}\n{changed_body}"))]);
    for command in COMMANDS {
        let before = evidence(&json_in(&original_folder, command));
        let after = evidence(&json_in(&changed_folder, command));
        assert_eq!(before.len(), after.len(), "{command}");
        for (before, after) in before.into_iter().zip(after) {
            assert!((after / before - 1.0).abs() < 1e-5, "{command}: {before} became {after}");
        }
    }
}

#[test]
fn shuffling_rows_changes_no_p_value() {
    assert_unchanged(|rows| rows.shuffle(&mut biomark_models::random::stream(1, [0; 3])));
}

#[test]
fn renaming_levels_changes_no_p_value() {
    // The new names sort in another order.
    assert_unchanged(|rows| {
        for row in rows {
            row[GROUP] = row[GROUP].replace("ctl", "z control").replace("mild", "some");
            row[TASK] = row[TASK].replace('b', "d");
        }
    });
}

#[test]
fn changing_units_changes_no_p_value() {
    // Huge and tiny scales, where an absolute threshold would go wrong.
    assert_unchanged(|rows| {
        for row in rows {
            row[X] = (row[X].parse::<f64>().unwrap() * 3.6e9).to_string();
            row[Y] = (row[Y].parse::<f64>().unwrap() * 1.8e-12 + 32e-12).to_string();
        }
    });
}

#[test]
fn repeating_each_row_adds_no_evidence_once_the_subject_is_named() {
    let cars = reference_table("mtcars.csv");
    let once = folder_with(&[("t.csv", &with_repeated_rows(&cars, 1))]);
    let thrice = folder_with(&[("t.csv", &with_repeated_rows(&cars, 3))]);
    for command in [
        r#"ttest t.csv "qsec ~ am""#,
        r#"wilcoxon t.csv "carb ~ am""#,
        r#"bayes-ttest t.csv "qsec ~ am""#,
        r#"kruskal t.csv "hp ~ gear""#,
        r#"crosstab t.csv "vs ~ am""#,
        "correlate t.csv --x qsec,drat",
        r#"anova t.csv "qsec ~ factor(gear) + wt""#,
        r#"manova t.csv "qsec + drat ~ am""#,
        r#"lm t.csv "qsec ~ wt + am""#,
        r#"logistic t.csv "am ~ qsec""#,
    ] {
        let named = json_in(&thrice, &format!("{command} --subject id"));
        assert_all_close(&evidence(&named), &evidence(&json_in(&once, command)), 1e-9);
        assert_mentions(&warnings(&named), &["96 rows", "32"]);
        assert_mentions(&warnings(&json_in(&thrice, command)), &["'id' looks like a subject identifier"]);
    }

    let bootstrap = "correlate t.csv --x qsec,drat --subject id --bootstrap 500";
    let plain = json_in(&once, bootstrap);
    let repeated = json_in(&thrice, bootstrap);
    let lower_limits = |result| numbers(result, "correlations", "boot_low");
    assert_all_close(&lower_limits(&repeated), &lower_limits(&plain), 1e-9);
    assert_null(&rows(&repeated, "correlations")[0], "conf_low");
}

#[test]
fn undefined_resamples_are_counted() {
    // x is constant in a resample that lacks its one outlier, which has probability 0.9¹⁰.
    let body: String = (0..10).map(|row| format!("{},{row}\n", u8::from(row == 7))).collect();
    let folder = folder_with(&[("t.csv", &format!("x,y\n{body}"))]);
    for method in ["pearson", "spearman", "kendall"] {
        let result = json_in(&folder, &format!("correlate t.csv --x x,y --bootstrap 20000 --method {method}"));
        assert_close(numbers(&result, "correlations", "boot_undefined")[0], 20_000.0 * 0.9_f64.powi(10), 0.04);
        assert_mentions(&warnings(&result), &["undefined"]);
    }
}

#[test]
fn a_model_that_fails_for_one_outcome_goes_on_with_the_others() {
    // Age at entry does not vary within a subject.
    let alone = refusal_in(tables_folder(), BAD_INPUT, r#"lmm pbc_visits.csv "age ~ day + (1 | id)""#);
    assert_mentions(&alone, &["'age'"]);
    let result = json(r#"lmm pbc_visits.csv "albumin + age ~ day + (1 | id)""#);
    assert_mentions(rows(&result, "fixed")[2]["note"].as_str().unwrap(), &["no residual variation"]);

    let result = json(r#"correlate mtcars.csv --x mpg --y wt,am --where "am == 1""#);
    assert_mentions(rows(&result, "correlations")[1]["note"].as_str().unwrap(), &["'am'", "constant"]);
}

#[test]
fn a_random_cluster_test_approaches_the_exact_one() {
    // Nine pairs can be relabelled in 2⁹ ways. Asked for one fewer, the test draws them at random.
    let test = r#"cluster-test simulated_curves.csv "y ~ state" --subject id --over time --where "channel == 'C'""#;
    let exact = json(&format!("{test} --permutations 512"));
    let random = json(&format!("{test} --permutations 511"));
    assert_eq!(rows(&exact, "fit")[0]["exact"], true);
    assert_eq!(rows(&random, "fit")[0]["exact"], false);

    let exact_p_values = numbers(&exact, "clusters", "p_value");
    let random_p_values = numbers(&random, "clusters", "p_value");
    assert_eq!(exact_p_values.len(), random_p_values.len());
    for (exact, random) in exact_p_values.into_iter().zip(random_p_values) {
        let std_error = (exact * (1.0 - exact) / 511.0).sqrt();
        assert!((exact - random).abs() < 3.5 * std_error, "{random} is far from {exact}");
    }
}
