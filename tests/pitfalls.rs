//! Mistakes that statistics packages have shipped.

mod common;

use common::*;
use rand::seq::SliceRandom;
use serde_json::Value;

/// Commands on `simulated_visits.csv`, whose columns are visit, task, id, site, group, rater, x and y.
const COMMANDS: [&str; 16] = [
    "ttest; y ~ group; --subject; id; --where; site > 1 and id > 5",
    "wilcoxon; y ~ visit; --paired; id; --where; visit < 3",
    "bayes-ttest; y ~ visit; --paired; id; --where; visit < 3",
    "kruskal; y ~ group; --subject; id",
    "friedman; y ~ task; --subject; id",
    "crosstab; task ~ rater; --where; id < 4",
    "correlate; --x; x; --y; y; --covariates; group",
    "correlate; --x; x; --y; y; --method; kendall",
    "anova; y ~ group * task * x; --pairwise; task",
    "anova; y ~ group; --subject; id; --within; task; --ss; 2",
    "manova; y + x ~ group * task",
    "lm; y ~ x * visit",
    "logistic; task ~ x + y; --where; task != 'a'",
    "lmm; y ~ group * task + x + (visit | id) + (1 | rater); --ddf; kenward-roger",
    "lmm; y ~ x + visit + (visit | id) + (1 | rater)",
    "icc; y; --subject; id; --rater; task",
];

/// Every p-value and Bayes factor of a result, sorted, leaving out coefficients that name a level.
fn evidence(result: &Value) -> Vec<f64> {
    let rows = result["tables"].as_object().unwrap().values().flat_map(|rows| rows.as_array().unwrap());
    let relative = |row: &&Value| row["term"].as_str().is_some_and(|term| term.contains(['[', '(']));
    let cells = rows.filter(|row| !relative(row)).flat_map(|row| row.as_object().unwrap());
    let mut values: Vec<f64> = cells
        .filter(|(name, _)| name.starts_with("p_") || *name == "bf10")
        .filter_map(|(_, value)| value.as_f64())
        .collect();
    assert!(!values.is_empty(), "no evidence in {result}");
    values.sort_by(f64::total_cmp);
    values
}

fn assert_unchanged(change: impl Fn(&mut Vec<Vec<String>>)) {
    let text =
        std::fs::read_to_string(reference_folder().join("tables/simulated_visits.csv")).unwrap().replace('"', "");
    let (header, body) = text.split_once('\n').unwrap();
    let mut rows: Vec<Vec<String>> = body.lines().map(|line| line.split(',').map(String::from).collect()).collect();
    let original = rows.clone();
    change(&mut rows);
    assert_ne!(rows, original, "the change left the table as it was");
    let changed = rows.iter().fold(header.to_string(), |text, row| text + "\n" + &row.join(","));
    let folder = folder_with(&[("before.csv", &text), ("after.csv", &changed)]);
    for command in COMMANDS {
        let words: Vec<&str> = command.split("; ").collect();
        let [before, after] = ["before.csv", "after.csv"]
            .map(|file| evidence(&json_in(folder.path(), &[&[words[0], file], &words[1..]].concat())));
        assert!(!before.is_empty() && before.len() == after.len(), "{command}");
        before.iter().zip(after).for_each(|(before, after)| {
            assert!((after / before - 1.0).abs() < 1e-5, "{command}: {before} became {after}")
        });
    }
}

#[test]
fn shuffling_rows_changes_no_p_value() {
    assert_unchanged(|rows| rows.shuffle(&mut biomark_models::random::stream(1, [0; 3])));
}

#[test]
fn renaming_levels_changes_no_p_value() {
    assert_unchanged(|rows| {
        for row in rows {
            row[4] = row[4].replace("ctl", "z control").replace("mild", "some");
            row[1] = row[1].replace('b', "d");
        }
    });
}

#[test]
fn changing_units_changes_no_p_value() {
    assert_unchanged(|rows| {
        for row in rows {
            row[6] = (row[6].parse::<f64>().unwrap() * 3.6e9).to_string();
            row[7] = (row[7].parse::<f64>().unwrap() * 1.8e-12 + 32e-12).to_string();
        }
    });
}

#[test]
fn repeating_each_row_adds_no_evidence_once_the_subject_is_named() {
    let text = std::fs::read_to_string(reference_folder().join("tables/mtcars.csv")).unwrap();
    let (header, body) = text.split_once('\n').unwrap();
    let table = |copies: usize| {
        body.lines()
            .enumerate()
            .fold(format!("id,{header}\n"), |text, (id, line)| text + &format!("{id},{line}\n").repeat(copies))
    };
    let folder = folder_with(&[("once.csv", &table(1)), ("thrice.csv", &table(3))]);
    for command in [
        "ttest; qsec ~ am",
        "wilcoxon; carb ~ am",
        "bayes-ttest; qsec ~ am",
        "kruskal; hp ~ gear",
        "crosstab; vs ~ am",
        "correlate; --x; qsec,drat",
        "anova; qsec ~ factor(gear) + wt",
        "manova; qsec + drat ~ am",
        "lm; qsec ~ wt + am",
        "logistic; am ~ qsec",
    ] {
        let words: Vec<&str> = command.split("; ").collect();
        let run = |file: &str, more: &[&str]| json_in(folder.path(), &[&[words[0], file], &words[1..], more].concat());
        let (once, named) = (run("once.csv", &[]), run("thrice.csv", &["--subject", "id"]));
        assert_all_close(&evidence(&named), &evidence(&once), 1e-9);
        assert_mentions(&warnings(&named), &["96 rows", "32"]);
        assert_mentions(&warnings(&run("thrice.csv", &[])), &["'id' looks like a subject identifier"]);
    }
    let bootstrap = |file| {
        json_in(folder.path(), &["correlate", file, "--x", "qsec,drat", "--subject", "id", "--bootstrap", "500"])
    };
    let [once, thrice] = ["once.csv", "thrice.csv"].map(bootstrap);
    assert_close(numbers(&thrice, "correlations", "boot_low")[0], numbers(&once, "correlations", "boot_low")[0], 1e-9);
    assert_null(&rows(&thrice, "correlations")[0], "conf_low");
}

#[test]
fn undefined_resamples_are_counted() {
    // x is constant in a resample that lacks its one outlier, which has probability 0.9¹⁰.
    let table = (0..10).fold("x,y\n".to_string(), |text, row| text + &format!("{},{row}\n", u8::from(row == 7)));
    let folder = folder_with(&[("t.csv", &table)]);
    for method in ["pearson", "spearman", "kendall"] {
        let result =
            json_in(folder.path(), &["correlate", "t.csv", "--x", "x,y", "--bootstrap", "20000", "--method", method]);
        assert_close(numbers(&result, "correlations", "boot_undefined")[0], 20_000.0 * 0.9_f64.powi(10), 0.04);
        assert_mentions(&warnings(&result), &["undefined"]);
    }
}

#[test]
fn a_model_that_fails_for_one_outcome_goes_on_with_the_others() {
    assert_mentions(
        &refusal_in(&reference_folder(), 1, &["lmm", "tables/pbc_visits.csv", "age ~ day + (1 | id)"]),
        &["'age'"],
    );
    let result = json(&["lmm", "pbc_visits.csv", "albumin + age ~ day + (1 | id)"]);
    assert_mentions(rows(&result, "fixed")[2]["note"].as_str().unwrap(), &["no residual variation"]);
    let result = json(&["correlate", "mtcars.csv", "--x", "mpg", "--y", "wt,am", "--where", "am == 1"]);
    assert_mentions(rows(&result, "correlations")[1]["note"].as_str().unwrap(), &["'am'", "constant"]);
}

#[test]
fn a_random_cluster_test_approaches_the_exact_one() {
    let test = [
        "cluster-test",
        "simulated_curves.csv",
        "y ~ state",
        "--subject",
        "id",
        "--over",
        "time",
        "--where",
        "channel == 'C'",
        "--permutations",
    ];
    let [exact, random] = ["512", "511"].map(|count| json(&[&test[..], &[count]].concat()));
    assert_eq!([&exact, &random].map(|result| rows(result, "fit")[0]["exact"].as_bool()), [Some(true), Some(false)]);
    let [exact, random] = [exact, random].map(|result| numbers(&result, "clusters", "p_value"));
    assert_eq!(exact.len(), random.len());
    for (exact, random) in exact.into_iter().zip(random) {
        let std_error = (exact * (1.0 - exact) / 511.0).sqrt();
        assert!((exact - random).abs() < 3.5 * std_error, "{random} is far from {exact}");
    }
}
