//! Feature sets, saved models and the guards of `classify`.

mod common;

use common::*;

/// Twelve simulated people, seen twice, in file order of their class `y`. The column `n` numbers the
/// rows, `a` is noise, and `leak` gives the class away.
fn small_cohort() -> String {
    let mut text = String::from("n,code,sex,y,a,leak\n");
    for row in 0..24_u8 {
        let person = row / 2;
        let sex = if person % 5 == 0 { "m" } else { "f" };
        let class = u8::from(row >= 12);
        let noise = f64::from(row).sin();
        let leak = f64::from(class) + f64::from(row) / 99.0;
        text += &format!("{},p{person},{sex},{class},{noise:.3},{leak}\n", row + 1);
    }
    text
}

#[test]
fn combinations_are_ranked_and_each_equals_its_own_run() {
    let classify = r#"classify pbc_visits.csv --label "stage == 4" --subject id --folds 4"#;
    let sets = "--set liver=bili,albumin --set blood=platelet --set age=age";
    let result = json(&format!("{classify} {sets} --combinations --permutations 9"));

    let aucs = numbers(&result, "performance", "auc");
    assert_eq!(aucs.len(), 7);
    assert!(aucs.is_sorted_by(|earlier, later| earlier >= later));
    for row in &rows(&result, "performance")[1..] {
        assert_close(number(row, "difference"), number(row, "auc") - aucs[0], 1e-9);
    }
    for row in rows(&result, "performance") {
        assert!(number(row, "p_adjusted") >= number(row, "p_value"));
    }

    let combined = row_with(&result, "performance", "set", "liver+age");
    let alone = json(&format!("{classify} --features bili,albumin,age"));
    assert_eq!(numbers(&alone, "performance", "auc"), [number(combined, "auc")]);
}

#[test]
fn a_saved_model_scores_a_subject_as_the_fold_without_it_did() {
    let folder = folder_with(&[("visits.csv", &reference_table("pbc_visits.csv"))]);
    for model in ["--lambda 0.01", "--model ridge --lambda 0.1", "--model svm --cost 1 --gamma 0.2"] {
        let classify =
            format!("classify visits.csv --label cirrhosis --subject id --features chol,sex,albumin {model}");
        let validated = json_in(&folder, &format!(r#"{classify} --where "id <= 15""#));
        json_in(&folder, &format!(r#"{classify} --where "id <= 15 and id != 2" --save m.json"#));
        let predicted = json_in(&folder, r#"predict m.json visits.csv --where "id == 2""#);

        let held_out = rows(&validated, "predictions").iter().filter(|row| row["subject"] == "2");
        let held_out: Vec<f64> = held_out.map(|row| number(row, "score")).collect();
        assert_eq!(held_out.len(), 9);
        assert_all_close(&numbers(&predicted, "predictions", "score"), &held_out, 1e-12);
    }
}

#[test]
fn predict_matches_columns_by_name_and_names_what_is_wrong() {
    let folder = folder_with(&[
        ("old.csv", &small_cohort()),
        ("new.csv", "sex,other,a\nm,x,0.5\nf,y,\n"),
        ("same.csv", "a,sex\n0.5,m\n"),
        ("lacking.csv", "a\n1\n"),
        ("level.csv", "a,sex\n1,M\n"),
        ("units.csv", "a,sex\n900,m\n"),
        ("future.json", r#"{"format": "biomark-model", "format_version": 99}"#),
    ]);
    json_in(&folder, "classify old.csv --label y --subject code --features a,sex --model ridge --save m.json");
    let predict = |table: &str| json_in(&folder, &format!("predict m.json {table}"));
    let first_score = |table: &str| numbers(&predict(table), "predictions", "score")[0];

    assert_eq!(first_score("new.csv"), first_score("same.csv"));
    assert_mentions(&warnings(&predict("new.csv")), &["imputed 1 missing value of 'a'", "lacks the label"]);
    assert_mentions(&warnings(&predict("units.csv")), &["check the units"]);
    assert_eq!(numbers(&predict("old.csv"), "performance", "n"), [24.0]);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "predict m.json lacking.csv"), &["no column 'sex'"]);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "predict m.json level.csv"), &["'M' in row 1"]);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "predict future.json new.csv"), &["newer"]);
}

#[test]
fn guards_name_what_would_fool_the_user() {
    let folder = folder_with(&[("t.csv", &small_cohort())]);
    let result = json_in(&folder, "classify t.csv --label y");
    let features: Vec<_> = rows(&result, "popularity").iter().map(|row| row["feature"].as_str().unwrap()).collect();
    assert_eq!(features, ["leak", "a"]);
    assert_mentions(
        &warnings(&result),
        &[
            "'n' as identifiers or row numbers",
            "non-numeric columns 'code', 'sex'",
            "'leak' alone separates",
            "--subject code",
        ],
    );

    let refusal =
        |status, options: &str| refusal_in(&folder, status, &format!("classify t.csv --subject code {options}"));
    assert_mentions(&refusal(BAD_USAGE, r#"--label "leak > 0.5" --features a,leak"#), &["'leak' has two roles"]);
    assert_mentions(&refusal(BAD_INPUT, r#"--label "n > 20""#), &["n > 20", "2 subject"]);
    assert_mentions(&refusal(BAD_INPUT, "--label y --site n"), &["one site"]);
    assert_mentions(&refusal(BAD_USAGE, "--label y --cost 1"), &["--model svm"]);
}

#[test]
fn a_later_analysis_of_a_plan_can_use_the_held_out_scores() {
    let plan = "
        data = 't.csv'

        [[analysis]]
        kind = 'classify'
        name = 'first'
        label = 'y'
        subject = 'code'
        features = 'a'
        model = 'svm'
        where = 'n > 2'
        scores = 'distance'

        [[analysis]]
        kind = 'describe'
        name = 'second'
        columns = 'distance'
        by = 'n'";
    let folder = folder_with(&[("t.csv", &small_cohort()), ("study.toml", plan)]);
    let result = json_in(&folder, "run study.toml");

    // Each stratum is one row, so its mean is that row's score.
    let (left_out, scored) = rows(&result, "second_numeric").split_at(2);
    for row in left_out {
        assert_null(row, "mean");
    }
    let scores: Vec<f64> = scored.iter().map(|row| number(row, "mean")).collect();
    assert_eq!(scores, numbers(&result, "first_predictions", "corrected"));
}

#[test]
fn repeated_rows_do_not_narrow_the_interval_of_a_marker() {
    let table = reference_table("asah.csv");
    let folder = folder_with(&[("once.csv", &table), ("four.csv", &with_repeated_rows(&table, 4))]);
    let delong = json_in(&folder, "roc once.csv --label outcome --features s100b,ndka");
    let resampled = json_in(&folder, "roc four.csv --label outcome --features s100b,ndka --subject id");
    for (table, column) in [("auc", "std_error"), ("comparisons", "statistic")] {
        assert_close(numbers(&resampled, table, column)[0], numbers(&delong, table, column)[0], 0.06);
    }
}
