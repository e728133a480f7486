//! The options that every analysis shares.

mod common;

use common::*;

#[test]
fn a_stratum_equals_the_filtered_table() {
    let strata = json(&["ttest", "toothgrowth.csv", "len ~ supp", "--by", "dose"]);
    assert_eq!(rows(&strata, "tests").len(), 3);
    for row in rows(&strata, "tests") {
        let condition = format!("dose == {}", row["dose"].as_str().unwrap());
        let filtered = json(&["ttest", "toothgrowth.csv", "len ~ supp", "--where", &condition]);
        assert_eq!(numbers(&filtered, "tests", "p_value"), [number(row, "p_value")]);
    }
}

#[test]
fn a_stratum_column_never_hides_a_result_column() {
    let result = json(&["describe", "sleep.csv", "--columns", "extra", "--by", "group"]);
    assert_eq!(rows(&result, "numeric")[1]["by_group"], "2");
}

#[test]
fn another_reference_turns_the_difference_round() {
    let estimate = |more: &[&str]| {
        numbers(&json(&[&["ttest", "toothgrowth.csv", "len ~ supp"], more].concat()), "tests", "estimate")[0]
    };
    assert_close(estimate(&[]), -3.7, 1e-12);
    assert_close(estimate(&["--reference", "supp=VC"]), 3.7, 1e-12);
}

#[test]
fn one_unusable_outcome_gets_a_row_and_the_others_go_on() {
    let folder = folder_with(&[("t.csv", "g,a,flat,crp\nx,1,3,1\nx,2,3,<0.5\ny,4,3,2\ny,6,3,3\n")]);
    let result = json_in(folder.path(), &["ttest", "t.csv", "* ~ g", "--adjust", "bonferroni"]);
    let [a, flat, crp] = rows(&result, "tests") else { panic!("{result}") };
    assert_eq!(number(a, "p_value"), number(a, "p_adjusted"));
    assert_mentions(flat["note"].as_str().unwrap(), &["constant"]);
    assert_mentions(crp["note"].as_str().unwrap(), &["row 2", "<0.5"]);
    assert_mentions(&warnings(&result), &["'flat': not analysed"]);
}

#[test]
fn a_model_term_is_adjusted_across_outcomes() {
    let result = json(&["lmm", "pbc_visits.csv", "albumin + protime ~ age + sex + (1 | id)", "--adjust", "bonferroni"]);
    let slopes: Vec<_> = rows(&result, "fixed").iter().filter(|row| row["term"] != "(Intercept)").collect();
    assert_eq!(slopes.len(), 4, "two terms for each of two outcomes");
    for row in slopes {
        assert_close(row["p_adjusted"].as_f64().unwrap(), (2.0 * row["p_value"].as_f64().unwrap()).min(1.0), 1e-12);
    }
}

#[test]
fn an_undefined_transformation_names_its_row() {
    let message =
        refusal_in(&reference_folder(), 1, &["lmm", "tables/sleepstudy.csv", "Reaction ~ log(Days) + (1 | Subject)"]);
    assert_mentions(&message, &["log(Days)", "row 1", "Days = 0"]);
}

#[test]
fn bad_usage_exits_with_two_and_bad_input_with_one() {
    let tables = reference_folder().join("tables");
    assert_mentions(&refusal_in(&tables, 2, &["ttest", "sleep.csv", "extra ~ group", "--conf-level", "95"]), &["0.95"]);
    assert_mentions(
        &refusal_in(&tables, 2, &["ttest", "sleep.csv", "extra ~ group", "--where", "ID >"]),
        &["condition"],
    );
    assert_mentions(&refusal_in(&tables, 1, &["ttest", "absent.csv", "extra ~ group"]), &["absent.csv"]);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let args =
        ["classify", "pbc_visits.csv", "--label", "stage == 4", "--subject", "id", "--features", "bili,albumin,chol"];
    assert_eq!(json(&[&args[..], &["--threads", "1"]].concat()), json(&[&args[..], &["--threads", "3"]].concat()));
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = folder_with(&[("t.csv", "y\n1\n2\n")]);
    assert_mentions(&refusal_in(folder.path(), 1, &["describe", "t.csv", "--out", "./t.csv"]), &["never overwritten"]);
    assert_eq!(std::fs::read_to_string(folder.path().join("t.csv")).unwrap(), "y\n1\n2\n");
}
