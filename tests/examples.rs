//! Each simulated study, on a small cohort, finds its planted effect, and none where none is planted.

mod common;

use common::*;
use serde_json::Value;

/// The results with the effect and without it. `edits` lighten the recipe and the plan.
fn results(study: &str, subjects: &str, edits: &[[&str; 2]]) -> [Value; 2] {
    [&[][..], &["--no-effect"]].map(|flag| {
        let folder = folder_with(&[]);
        assert!(
            run_in(folder.path(), &[&["demo", study, "--out", ".", "--no-run", "--subjects", subjects], flag].concat())
                .status
                .success()
        );
        let paths = ["recipe.toml", "study.toml"].map(|name| folder.path().join(name));
        let written = paths.each_ref().map(|path| std::fs::read_to_string(path).unwrap()).concat();
        for [old, _] in edits {
            assert_mentions(&written, &[old]);
        }
        for path in paths {
            let text =
                edits.iter().fold(std::fs::read_to_string(&path).unwrap(), |text, [old, new]| text.replace(old, new));
            std::fs::write(path, text).unwrap();
        }
        let result = json_in(folder.path(), &["run", "study.toml", "--out", "report.md"]);
        let report = std::fs::read_to_string(folder.path().join("report.md")).unwrap();
        assert_mentions(
            &report,
            &["These data are simulated", if flag.is_empty() { "Planted:" } else { "No effect is planted" }],
        );
        result
    })
}

#[track_caller]
fn assert_found_only_if_planted(results: &[Value; 2], table: &str, [key, value]: [&str; 2]) {
    let p = results
        .each_ref()
        .map(|own| rows(own, table).iter().find(|row| row[key] == value).unwrap()["p_value"].as_f64().unwrap());
    assert!(p[0] < 0.05 && p[1] > 0.05, "{table}: {p:?}");
}

#[test]
fn auditory() {
    assert_found_only_if_planted(&results("auditory", "12", &[]), "reliability_tests", ["outcome", "itpc"]);
}

#[test]
fn variability() {
    assert_found_only_if_planted(&results("variability", "12", &[]), "differences_tests", ["outcome", "etv_slope"]);
}

#[test]
fn severity() {
    let results = results(
        "severity",
        "12",
        &[["imputations = 100", "imputations = 4"], ["step = 30", "step = 300"], ["permutations = 19", ""]],
    );
    assert_eq!(rows(&results[0], "extract_features")[0].as_object().unwrap().len(), 4 + 396);
    assert_found_only_if_planted(&results, "markers_anova", ["outcome", "hrv_rmssd_mean"]);
    let auc = results.map(|own| {
        rows(&own, "sets_performance").iter().find(|row| row["set"] == "hrv+activity").unwrap()["auc"].as_f64().unwrap()
    });
    assert!(auc[0] > 0.8 && auc[1] < 0.7, "{auc:?}");
}

#[test]
fn resting() {
    assert_found_only_if_planted(&results("resting", "12", &[]), "markers_tests", ["outcome", "alpha_peak_occipital"]);
}

#[test]
fn coherence() {
    assert_found_only_if_planted(&results("coherence", "18", &[]), "peak_anova", ["term", "group"]);
}
