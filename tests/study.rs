//! Plans and the demo.

mod common;

use common::*;

const DATA: (&str, &str) = ("t.csv", "g,y\na,1\na,2\nb,4\nb,7\nb,-9\n");

/// The message with which a plan on [`DATA`] is refused. No report may be left behind.
#[track_caller]
fn refusal(status: i32, rest_of_plan: &str) -> String {
    let folder = folder_with(&[DATA, ("study.toml", &format!("data = 't.csv'\n{rest_of_plan}"))]);
    let message = refusal_in(&folder, status, "run study.toml");
    assert!(!folder.path().join("report").exists());
    message
}

#[test]
fn a_plan_gives_the_numbers_of_the_command() {
    let plan = "
        data = 't.csv'
        na = -9

        [[analysis]]
        kind = 'ttest'
        name = 'main'
        formula = 'y ~ g'
        equal_variance = true
        reference = { g = 'b' }";
    let folder = folder_with(&[DATA, ("study.toml", plan)]);
    let study = json_in(&folder, "run study.toml");
    let command = json_in(&folder, r#"ttest t.csv "y ~ g" --equal-variance --reference g=b --na -9"#);
    assert_eq!(rows(&study, "main_tests"), rows(&command, "tests"));
    assert_eq!(numbers(&study, "main_tests", "estimate"), [-4.0]);
}

#[test]
fn unknown_keys_and_kinds_get_suggestions_all_at_once() {
    let two_slips = "
        [[analysis]]
        kind = 'ttest'
        formula = 'y ~ g'
        equal-variance = true

        [[analysis]]
        kind = 'wilcox'";
    assert_mentions(
        &refusal(BAD_USAGE, two_slips),
        &["analysis 1", "did you mean 'equal_variance'?", "analysis 2", "did you mean 'wilcoxon'?"],
    );
    assert_mentions(&refusal(BAD_USAGE, "titel = 'x'"), &["did you mean 'title'?"]);
    assert_mentions(&refusal(BAD_USAGE, "[[analysis]]\nkind = 'ttest'"), &["'formula' is missing"]);
    assert_mentions(&refusal(BAD_USAGE, "[[analysis]]\nkind = 'ttest'\nformula = 'y ~ g'\nmu = 'one'"), &["'mu'"]);
}

#[test]
fn a_plan_is_checked_whole_before_anything_is_computed() {
    // The first analysis would fail too, but only once it is computed.
    let analyses = "
        [[analysis]]
        kind = 'ttest'
        formula = 'I(0 * y) ~ g'

        [[analysis]]
        kind = 'ttest'
        formula = 'y ~ gg'";
    let message = refusal(BAD_INPUT, analyses);
    assert_mentions(&message, &["analysis 2", "did you mean 'g'?"]);
    assert!(!message.contains("constant"));
}

#[test]
fn the_demo_writes_a_report_and_keeps_an_edited_plan() {
    let folder = folder_with(&[]);
    let result = json_in(&folder, "demo --out .");
    assert_eq!(numbers(&result, "bilirubin_fit", "n"), [1945.0]);
    assert_mentions(&read_file(&folder, "report.html"), &["Table 1.", "<svg", "Murtaugh"]);
    assert_mentions(&read_file(&folder, "report.md"), &["figures/stage4_roc.svg"]);
    assert_mentions(&read_file(&folder, "tables/bilirubin_fixed.csv"), &["years:arm[D-penicillamine]"]);
    assert_eq!(serde_json::from_str::<serde_json::Value>(&read_file(&folder, "results.json")).unwrap(), result);

    write_file(&folder, "study.toml", "# mine");
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "demo --out ."), &["study.toml"]);
    assert_eq!(read_file(&folder, "study.toml"), "# mine");
}
