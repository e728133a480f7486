//! The options that every analysis shares.

mod common;

use common::*;

const TOOTH_GROWTH: &str = r#"ttest toothgrowth.csv "len ~ supp""#;

#[test]
fn a_stratum_equals_the_filtered_table() {
    let strata = json(&format!("{TOOTH_GROWTH} --by dose"));
    assert_eq!(rows(&strata, "tests").len(), 3);
    for row in rows(&strata, "tests") {
        let dose = row["dose"].as_str().unwrap();
        let filtered = json(&format!(r#"{TOOTH_GROWTH} --where "dose == {dose}""#));
        assert_eq!(numbers(&filtered, "tests", "p_value"), [number(row, "p_value")]);
    }
}

#[test]
fn a_stratum_column_never_hides_a_result_column() {
    let result = json("describe sleep.csv --columns extra --by group");
    assert_eq!(rows(&result, "numeric")[1]["by_group"], "2");
}

#[test]
fn another_reference_turns_the_difference_round() {
    let turned = json(&format!("{TOOTH_GROWTH} --reference supp=VC"));
    assert_all_close(&numbers(&json(TOOTH_GROWTH), "tests", "estimate"), &[-3.7], 1e-12);
    assert_all_close(&numbers(&turned, "tests", "estimate"), &[3.7], 1e-12);
}

#[test]
fn one_unusable_outcome_gets_a_row_and_the_others_go_on() {
    let folder = folder_with(&[("t.csv", "g,a,flat,crp\nx,1,3,1\nx,2,3,<0.5\ny,4,3,2\ny,6,3,3\n")]);
    let result = json_in(&folder, r#"ttest t.csv "* ~ g" --adjust bonferroni"#);
    let [usable, flat, crp] = rows(&result, "tests") else { panic!("{result}") };
    assert_eq!(number(usable, "p_value"), number(usable, "p_adjusted"), "the family is one test");
    assert_mentions(flat["note"].as_str().unwrap(), &["constant"]);
    assert_mentions(crp["note"].as_str().unwrap(), &["row 2", "<0.5"]);
    assert_mentions(&warnings(&result), &["'flat': not analysed"]);
}

#[test]
fn a_model_term_is_adjusted_across_outcomes() {
    let result = json(r#"lmm pbc_visits.csv "albumin + protime ~ age + sex + (1 | id)" --adjust bonferroni"#);
    let slopes: Vec<_> = rows(&result, "fixed").iter().filter(|row| row["term"] != "(Intercept)").collect();
    assert_eq!(slopes.len(), 4, "two terms for each of two outcomes");
    for row in slopes {
        assert_close(number(row, "p_adjusted"), (2.0 * number(row, "p_value")).min(1.0), 1e-12);
    }
}

#[test]
fn an_undefined_transformation_names_its_row() {
    let command = r#"lmm sleepstudy.csv "Reaction ~ log(Days) + (1 | Subject)""#;
    assert_mentions(&refusal_in(tables_folder(), BAD_INPUT, command), &["log(Days)", "row 1", "Days = 0"]);
}

#[test]
fn bad_usage_exits_with_two_and_bad_input_with_one() {
    let refusal = |status, command| refusal_in(tables_folder(), status, command);
    assert_mentions(&refusal(2, r#"ttest sleep.csv "extra ~ group" --conf-level 95"#), &["0.95"]);
    assert_mentions(&refusal(2, r#"ttest sleep.csv "extra ~ group" --where "ID >""#), &["condition"]);
    assert_mentions(&refusal(1, r#"ttest absent.csv "extra ~ group""#), &["absent.csv"]);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let classify = r#"classify pbc_visits.csv --label "stage == 4" --subject id --features bili,albumin,chol"#;
    assert_eq!(json(&format!("{classify} --threads 1")), json(&format!("{classify} --threads 3")));
}

#[test]
fn the_input_is_never_overwritten() {
    let table = "y\n1\n2\n";
    let folder = folder_with(&[("t.csv", table)]);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "describe t.csv --out ./t.csv"), &["never overwritten"]);
    assert_eq!(read_file(&folder, "t.csv"), table);
}
