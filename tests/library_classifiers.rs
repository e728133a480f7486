//! A classifier scores a table in memory, as it does through its file.

use biomark::{Cause, Classify, Concern, Kernel, Model, Note, Predict, Prediction, SavedModel, Table};

const FEATURES: [&str; 4] = ["albumin", "protime", "chol", "sex"];

fn baseline(condition: &str) -> Table {
    biomark::bundled::pbc().filter("day == 0").unwrap().filter(condition).unwrap()
}

fn classify() -> Classify {
    Classify::new("stage == 4").features(FEATURES).folds(5)
}

/// A model that uses every feature.
fn ridge() -> SavedModel {
    classify().model(Model::Ridge).lambda([0.05]).fit(&baseline("id <= 200")).unwrap().model.clone()
}

/// Two patients without a label. The second lacks cholesterol.
fn patients(albumin: [f64; 2]) -> Table {
    let sexes = baseline("id <= 200").column("sex").unwrap().categories().unwrap().levels;
    measurements(albumin).with_text("sex", sexes).unwrap()
}

fn measurements(albumin: [f64; 2]) -> Table {
    let table = Table::new("new patients", 2).with_numbers("albumin", albumin).unwrap();
    table.with_numbers("protime", [11.5, 10.0]).unwrap().with_numbers("chol", [250.0, f64::NAN]).unwrap()
}

/// All of a prediction that does not need the label.
fn without_label(prediction: &Prediction) -> (usize, f64, f64, bool) {
    (prediction.row, prediction.score, prediction.corrected, prediction.predicted)
}

#[test]
fn scores_in_memory_equal_those_through_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    let new_rows = baseline("id > 200");
    let svm = classify().model(Model::Svm).kernel(Kernel::Rbf).cost([1.0]).gamma([0.2]);
    for classifier in [classify(), classify().model(Model::Ridge).threshold(0.6), svm] {
        let fit = classifier.save(&path).fit(&baseline("id <= 200")).unwrap();
        let through_file = Predict::new(&path).fit(&new_rows).unwrap();
        let in_memory = fit.predict(&new_rows).unwrap();

        assert_eq!(in_memory.len(), new_rows.len());
        let expected: Vec<_> = through_file.predictions.iter().map(without_label).collect();
        assert_eq!(in_memory.iter().map(without_label).collect::<Vec<_>>(), expected);
        assert_eq!(in_memory.warnings(), through_file.warnings());
        assert_eq!(SavedModel::read(&path).unwrap().predict(&new_rows).unwrap(), in_memory);
    }
}

#[test]
fn a_logistic_score_is_the_closed_form_of_the_saved_coefficients() {
    let model = ridge();
    let saved: serde_json::Value = serde_json::from_str(&model.to_json()).unwrap();
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let coefficients = saved["classifier"]["coefficients"].as_array().unwrap();
    assert_eq!(coefficients.len(), FEATURES.len());

    let scores = model.predict(&patients([2.9, 3.9])).unwrap();
    // The indicator of a column with two levels marks the second.
    let rows = [[2.9, 11.5, 250.0, 0.0], [3.9, 10.0, number(&saved["preprocessing"][2]["median"]), 1.0]];
    assert_eq!(scores.len(), rows.len());
    for (prediction, values) in scores.iter().zip(rows) {
        let mut log_odds = number(&saved["classifier"]["intercept"]);
        for coefficient in coefficients {
            let feature = coefficient[0].as_u64().unwrap() as usize;
            let scaling = &saved["preprocessing"][feature];
            log_odds += number(&coefficient[1]) * (values[feature] - number(&scaling["mean"])) / number(&scaling["sd"]);
        }
        let prior_log_odds = number(&saved["baseline"]);
        assert!((prediction.score - 1.0 / (1.0 + (-log_odds).exp())).abs() < 1e-12);
        assert!((prediction.corrected - (log_odds - prior_log_odds)).abs() < 1e-12);
        assert_eq!(prediction.predicted, log_odds > prior_log_odds);
        assert_eq!(prediction.positive, None);
    }
}

#[test]
fn imputed_values_and_other_units_are_reported() {
    let model = ridge();
    let imputed = Note::Imputed { values: 1, features: vec!["chol".into()] };
    assert_eq!(model.predict(&patients([2.9, 3.9])).unwrap().notes, std::slice::from_ref(&imputed));

    let in_grams_per_litre = model.predict(&patients([29.0, 39.0])).unwrap();
    assert_eq!(in_grams_per_litre.notes[0], imputed);
    assert!(matches!(in_grams_per_litre.notes[1], Note::Caution { concern: Concern::SuspectValues, .. }));
    assert!(in_grams_per_litre.warnings()[1].contains("'albumin'"));
}

#[test]
fn a_table_that_does_not_suit_the_model_is_refused() {
    let model = ridge();
    let without_sex = measurements([2.9, 3.9]);
    assert_eq!(model.predict(&without_sex).unwrap_err().cause(), Cause::UnknownColumn);

    let other_levels = without_sex.with_text("sex", ["woman", "man"]).unwrap();
    assert_eq!(model.predict(&other_levels).unwrap_err().cause(), Cause::UnknownLevel);
}

#[test]
fn a_table_without_rows_has_no_scores() {
    assert!(ridge().predict(&patients([2.9, 3.9]).take(&[])).unwrap().is_empty());
}

#[test]
fn a_model_in_memory_is_validated_as_its_file_is() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    let model = ridge();
    std::fs::write(&path, model.to_json()).unwrap();
    let visits = biomark::bundled::pbc().filter("id > 200").unwrap();

    let through_file = Predict::new(&path).subject("id").fit(&visits).unwrap();
    let in_memory = Predict::default().subject("id").fit_with_model(&model, &visits).unwrap();
    assert!(in_memory.performance.is_some());
    assert_eq!(in_memory.predictions, through_file.predictions);
    assert_eq!(in_memory.performance, through_file.performance);
    assert_eq!(in_memory.warnings(), through_file.warnings());
}
