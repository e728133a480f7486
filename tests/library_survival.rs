//! Times to an event from Rust: predictions, saved models, and screens of many markers.

use biomark::{Classify, Cox, Overlap, Predict, SavedModel, Table};
use biomark_models::random::{normal, stream};

const DEATH: &str = "Surv(follow_up_days, status == 'Died')";

fn patients(condition: &str) -> Table {
    biomark::bundled::pbc().filter(&format!("day == 0 and {condition}")).unwrap()
}

fn saved_model() -> SavedModel {
    let lasso = Classify::new(DEATH).features(["bili", "albumin"]).lambda([1e-9]).at([1826.0]).folds(2).permutations(0);
    SavedModel::from_json(&lasso.fit(&patients("id <= 150")).unwrap().model.to_json()).unwrap()
}

/// The two are fitted by different code, and the Cox model's predictions are checked against R.
#[test]
fn a_saved_lasso_without_a_penalty_gives_the_risks_of_the_cox_model() {
    let new = patients("id > 150");
    let cox = Cox::new(format!("{DEATH} ~ bili + albumin")).ties(biomark::Ties::Breslow);
    let expected = cox.fit(&patients("id <= 150")).unwrap().predict_survival(&new, &[1826.0]).unwrap();
    let scores = saved_model().predict(&new).unwrap();
    assert_eq!(scores.len(), 162);
    for (scored, expected) in scores.iter().zip(expected) {
        assert!((scored.risks[0].risk - (1.0 - expected.estimate)).abs() < 1e-6, "row {}", scored.row);
    }
}

#[test]
fn a_saved_cox_model_is_validated_on_new_patients_alone() {
    let model = saved_model();
    let on = |table: &Table| Predict::default().fit_with_model(&model, table).unwrap();
    assert!(on(&patients("id <= 150")).overlap.is_found());
    let validation = on(&patients("id > 150"));
    assert_eq!(validation.overlap, Overlap::NotFound);
    let prognosis = validation.prognosis.as_ref().unwrap();
    assert!(prognosis.concordance.conf_low > 0.7 && prognosis.timed[0].brier < prognosis.timed[0].brier_null);

    let unfollowed = Table::new("new", 1).with_numbers("bili", [2.0]).unwrap().with_numbers("albumin", [3.0]).unwrap();
    let scored = on(&unfollowed);
    assert!(scored.prognosis.is_none() && scored.warnings()[0].contains("lacks the label"));
    assert!(scored.to_string().contains("Risk by time 1,826"));
}

#[test]
fn a_later_visit_with_the_time_from_baseline_draws_a_warning() {
    let visits = biomark::bundled::pbc().filter("id <= 60").unwrap();
    let warns = |label: &str| {
        let fit = biomark::Roc::new(label).features(["bili"]).subject("id").at([1000.0]).fit(&visits).unwrap();
        fit.warnings().iter().any(|warning| warning.contains("see the future"))
    };
    assert!(warns(DEATH) && !warns("Surv(follow_up_days - day, status == 'Died')"));
}

/// Markers with gaps have risk sets of their own, and the others share theirs.
#[test]
fn each_marker_of_a_screen_has_the_estimates_of_its_own_model() {
    let mut table = patients("id <= 100");
    let random = &mut stream(1, [0; 3]);
    for marker in 0..220 {
        let value = |row: usize| if marker % 3 == 0 && row % 50 == marker % 50 { f64::NAN } else { normal(random) };
        table = table.with_numbers(&format!("m{marker}"), (0..100).map(value).collect::<Vec<_>>()).unwrap();
    }
    let screen = Cox::new(format!("{DEATH} ~ age + strata(sex)")).each(["m*", "bili"]).fit_each(&table).unwrap();
    let mut checked = 0;
    for entry in screen.entries() {
        let fit = entry.result().unwrap();
        let found = &fit.coefficients[1];
        let alone = Cox::new(format!("{DEATH} ~ age + strata(sex) + {}", found.term)).fit(&table).unwrap();
        let expected = &alone.coefficients[1];
        assert!(
            (found.estimate - expected.estimate).abs() < 1e-9
                && (found.std_error / expected.std_error - 1.0).abs() < 1e-5
        );
        assert_eq!(fit.proportional_hazards.is_empty(), found.p_value >= 0.01);
        checked += usize::from(fit.concordance == alone.concordance);
    }
    assert!(checked > 0);
}

#[test]
fn new_patients_get_their_risks_though_none_has_died() {
    let table = Table::new("new", 1).with_numbers("bili", [2.0]).unwrap().with_numbers("albumin", [3.0]).unwrap();
    let alive = table.with_numbers("follow_up_days", [30.0]).unwrap().with_text("status", ["Censored"]).unwrap();
    let scored = Predict::default().fit_with_model(&saved_model(), &alive).unwrap();
    assert!(scored.prognosis.is_none() && scored.predictions[0].risks.len() == 1);
}

#[test]
fn only_the_order_of_a_marker_matters_however_wide_its_range() {
    let table = patients("id > 0");
    let huge: Vec<f64> =
        table.column("bili").unwrap().numbers().unwrap().iter().map(|bili| (5.0 * bili).exp()).collect();
    let fit = biomark::Roc::new(DEATH)
        .features(["bili", "huge"])
        .at([1000.0])
        .fit(&table.with_numbers("huge", huge).unwrap())
        .unwrap();
    assert_eq!(fit.markers[0].auc, fit.markers[1].auc);
}

#[test]
fn each_outcome_keeps_its_unit_of_time() {
    let table = patients("id > 0").with_unit("follow_up_days", "days").unwrap().with_unit("age", "years").unwrap();
    let formula = format!("{DEATH} + Surv(age, status == 'Transplant') ~ 1");
    let report = biomark::Survival::new(formula).fit_each(&table).unwrap().to_string().replace('\n', " ");
    assert_eq!([report.matches(" days.").count(), report.matches(" years.").count()], [1, 1], "{report}");
}

#[test]
fn dated_rows_in_clusters_need_their_subject() {
    let text =
        "nr,from,to,died,x\n1,2020-01-01,2020-02-01,0,1\n1,2020-02-01,2020-03-01,1,2\n2,2020-01-05,2020-06-01,1,3\n";
    let table = Table::from_bytes("dated", text.as_bytes(), &biomark::ReadOptions::default()).unwrap();
    let error = Cox::new("Surv(from, to, died) ~ x").cluster("nr").fit(&table).unwrap_err();
    assert_eq!(error.cause(), biomark::Cause::Ambiguous);
}
