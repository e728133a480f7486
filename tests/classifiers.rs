//! Feature sets, saved models and the guards of `classify`.

mod common;

use common::*;

const VISITS: [&str; 8] = ["classify", "pbc_visits.csv", "--label", "stage == 4", "--subject", "id", "--folds", "4"];

fn visits(more: &[&str]) -> serde_json::Value {
    json(&[&VISITS[..], more].concat())
}

/// Twelve simulated people, seen twice, in file order of their class.
fn small_cohort() -> String {
    (0..24).fold("n,code,sex,y,a,leak\n".into(), |text, row| {
        let (person, class) = (row / 2, u8::from(row >= 12));
        text + &format!(
            "{},p{person},{},{class},{:.3},{}\n",
            row + 1,
            ["f", "m"][usize::from(person % 5 == 0)],
            (row as f64).sin(),
            f64::from(class) + row as f64 / 99.0
        )
    })
}

#[test]
fn combinations_are_ranked_and_each_equals_its_own_run() {
    let result = visits(&[
        "--set",
        "liver=bili,albumin",
        "--set",
        "blood=platelet",
        "--set",
        "age=age",
        "--combinations",
        "--permutations",
        "9",
    ]);
    let aucs = numbers(&result, "performance", "auc");
    assert!(aucs.len() == 7 && aucs.is_sorted_by(|a, b| a >= b));
    for row in &rows(&result, "performance")[1..] {
        assert_close(number(row, "difference"), number(row, "auc") - aucs[0], 1e-9);
    }
    for row in rows(&result, "performance") {
        assert!(number(row, "p_adjusted") >= number(row, "p_value"));
    }
    let pair = rows(&result, "performance").iter().find(|row| row["set"] == "liver+age").unwrap();
    assert_eq!(numbers(&visits(&["--features", "bili,albumin,age"]), "performance", "auc"), [number(pair, "auc")]);
}

#[test]
fn a_saved_model_scores_a_subject_as_the_fold_without_it_did() {
    let folder = folder_with(&[]);
    let table = reference_folder().join("tables/pbc_visits.csv");
    let table = table.to_str().unwrap();
    for model in [
        &["--lambda", "0.01"][..],
        &["--model", "ridge", "--lambda", "0.1"],
        &["--model", "svm", "--cost", "1", "--gamma", "0.2"],
    ] {
        let classify =
            [&["classify", table, "--label", "cirrhosis", "--subject", "id", "--features", "chol,sex,albumin"], model]
                .concat();
        let validated = json_in(folder.path(), &[&classify[..], &["--where", "id <= 15"]].concat());
        json_in(folder.path(), &[&classify[..], &["--where", "id <= 15 and id != 2", "--save", "m.json"]].concat());
        let predicted = json_in(folder.path(), &["predict", "m.json", table, "--where", "id == 2"]);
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
    json_in(
        folder.path(),
        &[
            "classify",
            "old.csv",
            "--label",
            "y",
            "--subject",
            "code",
            "--features",
            "a,sex",
            "--model",
            "ridge",
            "--save",
            "m.json",
        ],
    );
    let predict = |table| json_in(folder.path(), &["predict", "m.json", table]);
    assert_eq!(
        numbers(&predict("new.csv"), "predictions", "score")[0],
        numbers(&predict("same.csv"), "predictions", "score")[0]
    );
    assert_mentions(&warnings(&predict("new.csv")), &["imputed 1 missing value of 'a'", "lacks the label"]);
    assert_mentions(&warnings(&predict("units.csv")), &["check the units"]);
    assert_eq!(numbers(&predict("old.csv"), "performance", "n"), [24.0]);
    assert_mentions(&refusal_in(folder.path(), 1, &["predict", "m.json", "lacking.csv"]), &["no column 'sex'"]);
    assert_mentions(&refusal_in(folder.path(), 1, &["predict", "m.json", "level.csv"]), &["'M' in row 1"]);
    assert_mentions(&refusal_in(folder.path(), 1, &["predict", "future.json", "new.csv"]), &["newer"]);
}

#[test]
fn guards_name_what_would_fool_the_user() {
    let folder = folder_with(&[("t.csv", &small_cohort())]);
    let result = json_in(folder.path(), &["classify", "t.csv", "--label", "y"]);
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

    let refusal = |status, more: &[&str]| {
        refusal_in(folder.path(), status, &[&["classify", "t.csv", "--subject", "code"], more].concat())
    };
    assert_mentions(&refusal(2, &["--label", "leak > 0.5", "--features", "a,leak"]), &["'leak' has two roles"]);
    assert_mentions(&refusal(1, &["--label", "n > 20"]), &["n > 20", "2 subject"]);
    assert_mentions(&refusal(1, &["--label", "y", "--site", "n"]), &["one site"]);
    assert_mentions(&refusal(2, &["--label", "y", "--cost", "1"]), &["--model svm"]);
}

#[test]
fn a_later_analysis_of_a_plan_can_use_the_held_out_scores() {
    let plan = "data = 't.csv'
        [[analysis]]
        kind = 'classify'\nname = 'first'\nlabel = 'y'\nsubject = 'code'\nfeatures = 'a'\nmodel = 'svm'\nwhere = 'n > 2'\nscores = 'distance'
        [[analysis]]
        kind = 'describe'\nname = 'second'\ncolumns = 'distance'\nby = 'n'";
    let folder = folder_with(&[("t.csv", &small_cohort()), ("study.toml", plan)]);
    let result = json_in(folder.path(), &["run", "study.toml"]);
    let by_row = rows(&result, "second_numeric");
    assert_null(&by_row[0], "mean");
    assert_null(&by_row[1], "mean");
    let scores: Vec<f64> = by_row[2..].iter().map(|row| number(row, "mean")).collect();
    assert_eq!(scores, numbers(&result, "first_predictions", "corrected"));
}

#[test]
fn repeated_rows_do_not_narrow_the_interval_of_a_marker() {
    let text = std::fs::read_to_string(reference_folder().join("tables/asah.csv")).unwrap();
    let (header, body) = text.split_once('\n').unwrap();
    let repeated = body
        .lines()
        .enumerate()
        .fold(format!("id,{header}\n"), |text, (id, line)| text + &format!("{id},{line}\n").repeat(4));
    let folder = folder_with(&[("once.csv", &text), ("four.csv", &repeated)]);
    let roc = |more: &[&str]| {
        json_in(folder.path(), &[&["roc", "--label", "outcome", "--features", "s100b,ndka"], more].concat())
    };
    let (delong, resampled) = (roc(&["once.csv"]), roc(&["four.csv", "--subject", "id"]));
    for (table, column) in [("auc", "std_error"), ("comparisons", "statistic")] {
        assert_close(numbers(&resampled, table, column)[0], numbers(&delong, table, column)[0], 0.06);
    }
}
