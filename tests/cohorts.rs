//! Manifests, the cache, and recordings that are tables.

mod common;

use biomark::signals::{io::write_edf, simulate::Brain};
use common::*;
use serde_json::Value;
use std::path::PathBuf;
use tempfile::TempDir;

const RECIPE: &str = "
    rois = { back = ['O1', 'O2'], front = 'Fz' }
    step = [{ kind = 'segments', length = 2 }]
    feature = [{ kind = 'band_power', bands = { alpha = [8, 12] } }, { kind = 'spectrum', range = [2, 20] }]";
const EXTRACT: &str = "extract recipe.toml --manifest cohort.csv";
const SUBJECTS: usize = 8;

/// Writes ten seconds of simulated EEG, with an alpha rhythm at 10 Hz.
fn record(folder: &TempDir, name: &str, alpha_amplitude: f64, seed: u64) {
    let recording = Brain { alpha: [10.0, alpha_amplitude], ..Brain::new(64.0, 10) }.record(seed);
    write_file(folder, name, write_edf(&recording, 1.0, false).unwrap());
}

/// A recipe, a manifest and its recordings. Every other subject has closed eyes, and so strong alpha.
fn cohort() -> TempDir {
    let folder = folder_with(&[("recipe.toml", RECIPE)]);
    let mut manifest = String::from("recording,subject,group\n");
    for id in 0..SUBJECTS {
        let (eyes, alpha_amplitude) = if id % 2 == 0 { ("open", 2.0) } else { ("closed", 30.0) };
        record(&folder, &format!("{id}.edf"), alpha_amplitude, id as u64);
        manifest += &format!("{id}.edf,00{id},{eyes}\n");
    }
    write_file(&folder, "cohort.csv", manifest);
    folder
}

fn cache_files(folder: &TempDir) -> Vec<PathBuf> {
    folder.path().join(".biomark-cache").read_dir().unwrap().map(|file| file.unwrap().path()).collect()
}

#[test]
fn the_manifest_carries_over_long_and_wide() {
    let folder = cohort();
    let long = json_in(&folder, EXTRACT);
    let wide = json_in(&folder, &format!("{EXTRACT} --wide"));
    let long_row = &rows(&long, "features")[2];
    let wide_row = &rows(&wide, "features")[1];
    assert_eq!([&long_row["subject"], &long_row["group"], &long_row["roi"]], ["001", "closed", "back"]);
    assert_eq!(number(wide_row, "power_alpha_back"), number(long_row, "power_alpha"));
    assert!(long_row.get("trials").is_some());
    assert!(wide_row.get("trials_back").is_none());
}

#[test]
fn curves_go_into_the_cluster_test_as_they_are() {
    let folder = cohort();
    output_in(&folder, &format!("{EXTRACT} --out f.csv"));
    let test = r#"cluster-test f_spectrum.csv "log(value) ~ group" --subject subject --over frequency"#;
    let result = json_in(&folder, &format!(r#"{test} --where "roi == 'back'""#));
    let cluster = &rows(&result, "clusters")[0];
    assert!(number(cluster, "start") < 10.0 && number(cluster, "end") > 10.0);
    // Of the 70 ways to choose 4 of 8, only the true one and its mirror image give so large a cluster.
    assert_close(number(cluster, "p_value"), 2.0 / 70.0, 1e-9);
}

#[test]
fn a_bad_recording_is_reported_and_the_rest_go_on() {
    let plan = "
        [extract]
        recipe = 'recipe.toml'
        manifest = 'cohort.csv'

        [[analysis]]
        kind = 'ttest'
        name = 'alpha'
        data = 'wide'
        formula = 'power_alpha_back ~ group'";
    let folder = cohort();
    write_file(&folder, "3.edf", "cut");
    write_file(&folder, "study.toml", plan);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, EXTRACT), &["3.edf: failed", "lack 1 recording"]);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "run study.toml"), &["3.edf: failed"]);

    let result: Value = serde_json::from_str(&read_file(&folder, "report/results.json")).unwrap();
    assert_eq!(rows(&result, "extract_features").len(), 14, "two regions in each of seven recordings");
    assert_eq!(rows(&result, "extract_quality")[3]["status"], "failed");
}

#[test]
fn a_run_resumes_from_what_is_whole_in_the_cache() {
    let folder = cohort();
    let first_run = json_in(&folder, EXTRACT);
    let [removed, cut, altered, whole, ..] = &cache_files(&folder)[..] else { panic!("the cache lacks files") };
    let time_written = || whole.metadata().unwrap().modified().unwrap();
    let first_written = time_written();

    std::fs::remove_file(removed).unwrap();
    let bytes = std::fs::read(cut).unwrap();
    std::fs::write(cut, &bytes[..bytes.len() / 2]).unwrap();
    // A digit before each value leaves the file valid JSON.
    let text = std::fs::read_to_string(altered).unwrap();
    assert_mentions(&text, &[r#""Ok":"#]);
    std::fs::write(altered, text.replace(r#""Ok":"#, r#""Ok":1"#)).unwrap();

    assert_eq!(json_in(&folder, &format!("{EXTRACT} --threads 1")), first_run);
    assert_eq!(time_written(), first_written);
    assert_eq!(cache_files(&folder).len(), SUBJECTS);
}

#[test]
fn a_change_is_never_answered_from_the_cache() {
    let folder = cohort();
    let tables = || {
        let cached = json_in(&folder, EXTRACT)["tables"].take();
        assert_eq!(cached, json_in(&folder, &format!("{EXTRACT} --no-cache"))["tables"]);
        cached
    };
    let original = tables();

    record(&folder, "0.edf", 9.0, 50);
    let with_new_recording = tables();
    assert_ne!(with_new_recording, original);

    write_file(&folder, "recipe.toml", RECIPE.replace("[8, 12]", "[8, 13]"));
    assert_ne!(tables(), with_new_recording);
}

#[test]
fn a_bids_folder_is_a_manifest_and_its_events_count_for_the_cache() {
    let recipe = "
        rois = { top = 'Cz' }
        step = [{ kind = 'epochs', events = { go = 'go' }, window = [0, 1] }]
        feature = [{ kind = 'itv' }]";
    let participants = "participant_id\tage\nsub-02\t9\nsub-01\tn/a\n";
    let folder = folder_with(&[("recipe.toml", recipe), ("participants.tsv", participants)]);
    let stems = ["sub-01/eeg/sub-01_task-go", "sub-02/ses-b/eeg/sub-02_ses-b_task-go"];
    for stem in stems {
        record(&folder, &format!("{stem}_eeg.edf"), 5.0, 1);
    }
    for trials in [3, 4] {
        let events: String = (0..trials).map(|onset| format!("{onset}\tgo\n")).collect();
        for stem in stems {
            write_file(&folder, &format!("{stem}_events.tsv"), format!("onset\ttrial_type\n{events}"));
        }
        let result = json_in(&folder, "extract recipe.toml --manifest .");
        assert_eq!(numbers(&result, "features", "trials"), [f64::from(trials); 2]);
        let second = &rows(&result, "features")[1];
        assert_eq!([&second["subject"], &second["session"]], ["02", "b"]);
        assert_eq!(number(second, "age"), 9.0);
    }
}

#[test]
fn a_table_has_no_default_rate() {
    // Samples 4 ms apart that alternate between 0 and 1 mV, with a gap of a second and one marker after it.
    let mut table = String::from("time,Cz (mV),marker\n");
    for sample in 0..500 {
        let gap = if sample < 300 { 0 } else { 1000 };
        table += &format!("{},{},{}\n", 4 * sample + gap, sample % 2, u8::from(sample == 400));
    }
    let folder = folder_with(&[("t.csv", &table)]);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "beats t.csv"), &["t.csv", "--rate"]);
    assert_mentions(&refusal_in(&folder, BAD_INPUT, "inspect t.csv --rate 200"), &["250"]);

    let result = json_in(&folder, "inspect t.csv --rate 250");
    assert_eq!(["mean", "sd", "gaps"].map(|column| numbers(&result, "channels", column)[0]), [500.0, 500.0, 1.0]);
    assert_eq!(["first_sample", "first_onset"].map(|column| numbers(&result, "events", column)[0]), [400.0, 2.6]);
}

#[test]
fn a_clock_window_is_local_however_the_stamps_are_written() {
    const HOUR: u32 = 3600;
    const TEN_PM: u32 = 22 * HOUR;
    // The start of 6 January 2020, in seconds since 1970.
    const MIDNIGHT: u32 = 1_578_268_800;

    fn clock(second: u32) -> String {
        format!("{}:{:02}:{:02}", second / HOUR, second / 60 % 60, second % 60)
    }

    /// `stamp` writes a second of the local day, and `setting` is what the recipe must say about that.
    fn check(setting: &str, stamp: impl Fn(u32) -> String) {
        // Intervals of 1 s from 21:50; those from 22:00 on are 1,001 ms.
        let mut table = String::from("time,rr\n");
        for second in TEN_PM - 600..TEN_PM + 300 {
            table += &format!("{},{}\n", stamp(second), if second < TEN_PM { 1000 } else { 1001 });
        }
        let recipe = format!("{setting}\nfeature = [{{ kind = 'hrv', clock = ['22:00', '10:00'] }}]");
        let folder = folder_with(&[("rr.csv", &table), ("r.toml", &recipe)]);
        let result = json_in(&folder, "extract r.toml rr.csv");
        assert_eq!(numbers(&result, "features", "mean_nn"), [1001.0], "{}", stamp(TEN_PM));
    }

    check("table.dates = 'dmy'", |second| format!("06/01/2020 {}", clock(second)));
    check("", clock);
    check("", |second| format!("2020-01-06T{}-05:00", clock(second)));
    check("utc_offset = 2", |second| format!("2020-01-06T{}Z", clock(second - 2 * HOUR)));
    check("utc_offset = 2", |second| format!("{}000", MIDNIGHT + second - 2 * HOUR));
}

#[test]
fn a_missing_code_that_would_be_ignored_is_refused() {
    let plan = "
        na = -999

        [extract]
        recipe = 'r.toml'
        manifest = 'm.csv'

        [[analysis]]
        kind = 'describe'";
    let folder = folder_with(&[("study.toml", plan)]);
    assert_mentions(&refusal_in(&folder, BAD_USAGE, "run study.toml"), &["do not apply to the manifest"]);
}
