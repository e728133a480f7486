//! Manifests, the cache, and recordings that are tables.

mod common;

use biomark::signals::{io::write_edf, simulate::Brain};
use common::*;
use serde_json::Value;
use std::path::Path;

const RECIPE: &str = "rois = { back = ['O1', 'O2'], front = 'Fz' }\nstep = [{ kind = 'segments', length = 2 }]
feature = [{ kind = 'band_power', bands = { alpha = [8, 12] } }, { kind = 'spectrum', range = [2, 20] }]";
const EXTRACT: [&str; 4] = ["extract", "recipe.toml", "--manifest", "cohort.csv"];

fn record(folder: &Path, name: &str, alpha: f64, seed: u64) {
    let recording = Brain { alpha: [10.0, alpha], ..Brain::new(64.0, 10) }.record(seed);
    std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    std::fs::write(folder.join(name), write_edf(&recording, 1.0, false).unwrap()).unwrap();
}

fn cohort() -> tempfile::TempDir {
    let rows: String = (0..8).map(|id| format!("{id}.edf,00{id},{}\n", ["open", "closed"][id % 2])).collect();
    let folder = folder_with(&[("recipe.toml", RECIPE), ("cohort.csv", &format!("recording,subject,group\n{rows}"))]);
    (0..8).for_each(|id| record(folder.path(), &format!("{id}.edf"), [2.0, 30.0][id % 2], id as u64));
    folder
}

fn entries(folder: &Path) -> Vec<std::path::PathBuf> {
    folder.join(".biomark-cache").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn the_manifest_carries_over_long_and_wide() {
    let folder = cohort();
    let (long, wide) =
        (json_in(folder.path(), &EXTRACT), json_in(folder.path(), &[&EXTRACT[..], &["--wide"]].concat()));
    let row = &rows(&long, "features")[2];
    assert_eq!([&row["subject"], &row["group"], &row["roi"]], ["001", "closed", "back"]);
    assert_eq!(number(&rows(&wide, "features")[1], "power_alpha_back"), number(row, "power_alpha"));
    assert!(row.get("trials").is_some());
    assert!(rows(&wide, "features")[1].get("trials_back").is_none());
}

#[test]
fn curves_go_into_the_cluster_test_as_they_are() {
    let folder = cohort();
    assert!(run_in(folder.path(), &[&EXTRACT[..], &["--out", "f.csv"]].concat()).status.success());
    let test = [
        "cluster-test",
        "f_spectrum.csv",
        "log(value) ~ group",
        "--subject",
        "subject",
        "--over",
        "frequency",
        "--where",
        "roi == 'back'",
    ];
    let cluster = json_in(folder.path(), &test)["tables"]["clusters"][0].clone();
    assert!(number(&cluster, "start") < 10.0 && number(&cluster, "end") > 10.0);
    assert_close(cluster["p_value"].as_f64().unwrap(), 2.0 / 70.0, 1e-9);
}

#[test]
fn a_bad_recording_is_reported_and_the_rest_go_on() {
    let folder = cohort();
    std::fs::write(folder.path().join("3.edf"), "cut").unwrap();
    let plan = "[extract]\nrecipe = 'recipe.toml'\nmanifest = 'cohort.csv'\n[[analysis]]\nkind = 'ttest'\nname = 'alpha'\ndata = 'wide'\nformula = 'power_alpha_back ~ group'";
    std::fs::write(folder.path().join("study.toml"), plan).unwrap();
    assert_mentions(&refusal_in(folder.path(), 1, &EXTRACT), &["3.edf: failed", "lack 1 recording"]);
    assert_mentions(&refusal_in(folder.path(), 1, &["run", "study.toml"]), &["3.edf: failed"]);
    let result: Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("report/results.json")).unwrap()).unwrap();
    assert_eq!(
        (rows(&result, "extract_features").len(), &rows(&result, "extract_quality")[3]["status"]),
        (14, &"failed".into())
    );
}

#[test]
fn a_run_resumes_from_what_is_whole_in_the_cache() {
    let folder = cohort();
    let first = json_in(folder.path(), &EXTRACT);
    let kept = entries(folder.path());
    let written = || kept[3].metadata().unwrap().modified().unwrap();
    let (before, text) = (written(), std::fs::read_to_string(&kept[1]).unwrap());
    std::fs::remove_file(&kept[0]).unwrap();
    std::fs::write(&kept[1], &text[..text.len() / 2]).unwrap();
    std::fs::write(&kept[2], std::fs::read_to_string(&kept[2]).unwrap().replace("\"Ok\":", "\"Ok\":1")).unwrap();
    assert_eq!(json_in(folder.path(), &[&EXTRACT[..], &["--threads", "1"]].concat()), first);
    assert_eq!((written(), entries(folder.path()).len()), (before, 8));
}

#[test]
fn a_change_is_never_answered_from_the_cache() {
    let folder = cohort();
    let mut last = json_in(folder.path(), &EXTRACT)["tables"].clone();
    let mut differs = || {
        let now = json_in(folder.path(), &EXTRACT)["tables"].clone();
        assert_eq!(now, json_in(folder.path(), &[&EXTRACT[..], &["--no-cache"]].concat())["tables"]);
        assert_ne!(std::mem::replace(&mut last, now), last);
    };
    record(folder.path(), "0.edf", 9.0, 50);
    differs();
    std::fs::write(folder.path().join("recipe.toml"), RECIPE.replace("[8, 12]", "[8, 13]")).unwrap();
    differs();
}

#[test]
fn a_bids_folder_is_a_manifest_and_its_events_count_for_the_cache() {
    let recipe = "rois = { top = 'Cz' }\nstep = [{ kind = 'epochs', events = { go = 'go' }, window = [0, 1] }]\nfeature = [{ kind = 'itv' }]";
    let folder =
        folder_with(&[("recipe.toml", recipe), ("participants.tsv", "participant_id\tage\nsub-02\t9\nsub-01\tn/a\n")]);
    let stems = ["sub-01/eeg/sub-01_task-go", "sub-02/ses-b/eeg/sub-02_ses-b_task-go"];
    stems.iter().for_each(|stem| record(folder.path(), &format!("{stem}_eeg.edf"), 5.0, 1));
    for trials in [3, 4] {
        let events: String = (0..trials).map(|onset| format!("{onset}\tgo\n")).collect();
        for stem in stems {
            std::fs::write(folder.path().join(format!("{stem}_events.tsv")), format!("onset\ttrial_type\n{events}"))
                .unwrap();
        }
        let result = json_in(folder.path(), &["extract", "recipe.toml", "--manifest", "."]);
        assert_eq!(numbers(&result, "features", "trials"), [f64::from(trials); 2]);
        let row = &rows(&result, "features")[1];
        assert_eq!((&row["subject"], &row["session"], row["age"].as_f64()), (&"02".into(), &"b".into(), Some(9.0)));
    }
}

#[test]
fn a_table_has_no_default_rate() {
    let samples: String = (0..500)
        .map(|i| format!("{},{},{}\n", 4 * i + if i < 300 { 0 } else { 1000 }, i % 2, u8::from(i == 400)))
        .collect();
    let folder = folder_with(&[("t.csv", &format!("time,Cz (mV),marker\n{samples}"))]);
    assert_mentions(&refusal_in(folder.path(), 1, &["beats", "t.csv"]), &["t.csv", "--rate"]);
    assert_mentions(&refusal_in(folder.path(), 1, &["inspect", "t.csv", "--rate", "200"]), &["250"]);
    let result = json_in(folder.path(), &["inspect", "t.csv", "--rate", "250"]);
    assert_eq!(["mean", "sd", "gaps"].map(|column| numbers(&result, "channels", column)[0]), [500.0, 500.0, 1.0]);
    assert_eq!(["first_sample", "first_onset"].map(|column| numbers(&result, "events", column)[0]), [400.0, 2.6]);
}

#[test]
fn a_clock_window_is_local_however_the_stamps_are_written() {
    // Intervals of 1 s from 21:50 local time; those from 22:00 on are 1,001 ms.
    let recipe = "feature = [{ kind = 'hrv', clock = ['22:00', '10:00'] }]";
    let forms: [(&str, &dyn Fn(u32) -> String); 5] = [
        ("table.dates = 'dmy'", &|at| format!("06/01/2020 {}:{:02}:{:02}", at / 3600, at / 60 % 60, at % 60)),
        ("", &|at| format!("{}:{:02}:{:02}", at / 3600, at / 60 % 60, at % 60)),
        ("", &|at| format!("2020-01-06T{}:{:02}:{:02}-05:00", at / 3600, at / 60 % 60, at % 60)),
        ("utc_offset = 2", &|at| format!("2020-01-06T{}:{:02}:{:02}Z", at / 3600 - 2, at / 60 % 60, at % 60)),
        ("utc_offset = 2", &|at| format!("{}000", 1_578_268_800 + at - 7200)),
    ];
    for (key, stamp) in forms {
        let rows: String =
            (78_600..79_500).map(|at| format!("{},{}\n", stamp(at), if at < 79_200 { 1000 } else { 1001 })).collect();
        let folder = folder_with(&[("rr.csv", &format!("time,rr\n{rows}")), ("r.toml", &format!("{key}\n{recipe}"))]);
        assert_eq!(
            numbers(&json_in(folder.path(), &["extract", "r.toml", "rr.csv"]), "features", "mean_nn"),
            [1001.0],
            "{}",
            stamp(78_600)
        );
    }
}

#[test]
fn a_missing_code_that_would_be_ignored_is_refused() {
    let plan = "na = -999\n[extract]\nrecipe = 'r.toml'\nmanifest = 'm.csv'\n[[analysis]]\nkind = 'describe'";
    let folder = folder_with(&[("study.toml", plan)]);
    assert_mentions(&refusal_in(folder.path(), 2, &["run", "study.toml"]), &["do not apply to the manifest"]);
}
