//! Plans and extractions as a program calls them: causes, spellings, notes, progress and cancellation.

mod common;

use biomark::shaping::{Average, Long};
use biomark::signals::{io::write_edf, simulate::Brain};
use biomark::{Cause, Concern, Error, ErrorKind, Extract, Note, Plan, Progress, Spelling, Table, TaskState};
use common::*;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use tempfile::TempDir;

const EEG_RECIPE: &str = "rois = { back = ['O1', 'O2'] }
    step = [{ kind = 'segments', length = 2 }]
    feature = [{ kind = 'band_power', bands = { alpha = [8, 12] } }, { kind = 'spectrum', range = [2, 20] }]";
const HRV_RECIPE: &str = "feature = [{ kind = 'hrv' }]";
const EXTRACT_SECTION: &str = "[extract]\nrecipe = 'recipe.toml'\nmanifest = 'cohort.csv'\n";
const DESCRIBE: &str = "[[analysis]]\nkind = 'describe'\n";
const RECORDINGS: usize = 6;

/// A recipe, and a manifest of EEGs from `0.edf` on.
fn eeg_cohort() -> TempDir {
    let folder = folder_with(&[("recipe.toml", EEG_RECIPE)]);
    let mut manifest = String::from("recording,group\n");
    for number in 0..RECORDINGS {
        let recording = Brain::new(64.0, 10).record(number as u64);
        write_file(&folder, &format!("{number}.edf"), write_edf(&recording, 1.0, false).unwrap());
        manifest += &format!("{number}.edf,{}\n", ["a", "b"][number % 2]);
    }
    write_file(&folder, "cohort.csv", manifest);
    folder
}

fn extraction(folder: &Path) -> Extract {
    Extract::new(folder.join("recipe.toml")).manifest(folder.join("cohort.csv"))
}

fn plan_in(folder: &Path, text: &str) -> Plan {
    Plan::parse(text, folder.join("study.toml")).unwrap()
}

fn refusal_of(plan: &str) -> Error {
    Plan::parse(plan, "study.toml").unwrap_err()
}

/// A table of heartbeat intervals.
fn heartbeats(usual_ms: usize) -> String {
    let rows: String = (0..600).map(|beat| format!("{}\n", usual_ms + beat % 7)).collect();
    format!("rr\n{rows}")
}

/// Two recordings of heartbeats, and `samples.csv`, which fails for want of a sampling rate.
fn cohort_of_tables() -> TempDir {
    folder_with(&[
        ("recipe.toml", HRV_RECIPE),
        ("cohort.csv", "recording\na.csv\nb.csv\nsamples.csv\n"),
        ("a.csv", &heartbeats(800)),
        ("b.csv", &heartbeats(900)),
        ("samples.csv", "ecg\n1\n2\n3\n"),
    ])
}

/// A handle that cancels itself after the first step of this task, and the states of that task that it heard.
fn cancelling_after_one(task: &'static str) -> (Progress, Arc<Mutex<Vec<TaskState>>>) {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let handle = Arc::new(OnceLock::<Progress>::new());
    let log = Arc::clone(&heard);
    let observed = Arc::clone(&handle);
    let progress = Progress::new(move |state| {
        if state.name == task {
            log.lock().unwrap().push(state);
            if state.done > 0 {
                observed.get().unwrap().cancel();
            }
        }
    });
    handle.set(progress.clone()).unwrap();
    (progress, heard)
}

// Nothing depends on the text of a message.

#[test]
fn a_failed_analysis_tells_of_lost_recordings_and_of_no_others() {
    let folder = eeg_cohort();
    write_file(&folder, "3.edf", "cut");
    // This column is renamed with a warning whose words look like those of a loss.
    let recipe = EEG_RECIPE.replace("alpha =", "'x: excluded: y' =");
    write_file(&folder, "recipe.toml", recipe);
    write_file(&folder, "cohort.csv", "recording,power_x: excluded: y\n0.edf,1\n1.edf,2\n3.edf,3\n");
    let plan = format!("{EXTRACT_SECTION}{DESCRIBE}columns = 'absent'");
    let error = plan_in(folder.path(), &plan).run().unwrap_err();
    assert_eq!(error.cause(), Cause::UnknownColumn);
    assert_mentions(error.message(), &["also: 3.edf: failed, and is left out"]);
    assert_eq!(error.message().matches("also:").count(), 1, "{error}");
}

#[test]
fn a_lone_failure_names_its_recording_once() {
    let folder = folder_with(&[("recipe.toml", EEG_RECIPE), ("cut.edf", "cut"), ("beats.csv", &heartbeats(800))]);
    // The first fails as it is read, and the second in the recipe, which finds no EEG in it.
    for name in ["cut.edf", "beats.csv"] {
        let extract = Extract::new(folder.path().join("recipe.toml")).recordings([folder.path().join(name)]);
        let error = extract.run().unwrap_err();
        assert_eq!(error.message().matches(name).count(), 1, "{error}");
    }
}

#[test]
fn a_wrong_choice_is_quoted_as_it_was_written() {
    let error = refusal_of(&format!("data = 't.csv'\nstyle = 'variant'\n{DESCRIBE}"));
    assert_eq!((error.kind(), error.cause()), (ErrorKind::Usage, Cause::InvalidOption));
    assert_mentions(error.message(), &["'style'", "\"variant\""]);
    assert_eq!(error.hint(), Some("the choices are plain, ama, apa"));
}

#[test]
fn the_faults_of_a_plan_have_their_causes() {
    let causes = [
        ("data = ", Cause::Syntax),
        ("format_version = 99", Cause::Unsupported),
        ("data = 't.csv'\nlabel = 'x'", Cause::UnknownName),
        ("data = 't.csv'\nlabels = 3", Cause::InvalidOption),
        ("data = 't.csv'\nshape = [{ kind = 'filter' }]", Cause::InvalidOption),
        ("data = 't.csv'\nshape = [{ kind = 'tall' }]", Cause::UnknownName),
    ];
    for (keys, cause) in causes {
        assert_eq!(refusal_of(&format!("{keys}\n{DESCRIBE}")).cause(), cause, "{keys}");
    }
    assert_eq!(Plan::read("no such plan.toml").unwrap_err().cause(), Cause::CannotRead);
}

#[test]
fn a_plan_may_set_no_limit_to_memory() {
    assert!(Plan::parse(&format!("{EXTRACT_SECTION}memory = inf\n{DESCRIBE}"), "study.toml").is_ok());
}

#[test]
fn shaping_steps_survive_serde() {
    let long = Long::new(["y_*"], "visit").subject("id");
    assert_eq!(serde_json::from_str::<Long>(&serde_json::to_string(&long).unwrap()).unwrap(), long);
    assert_eq!(serde_json::from_str::<Average>(r#"{"by": "id"}"#).unwrap(), Average::new(["id"]));
}

// Each front end spells options in its own way.

#[test]
fn the_warnings_of_an_extraction_are_notes_in_the_callers_spelling() {
    let folder = cohort_of_tables();
    let extracted = extraction(folder.path()).run().unwrap();
    let [(name, failure)] = extracted.failures() else { panic!("{:?}", extracted.failures()) };
    assert_eq!((name.as_str(), failure.suggested_options()), ("samples.csv", vec!["rate"]));
    let reason = extracted.table("quality").unwrap().column("reason").unwrap().text(2).unwrap();
    assert_mentions(&reason, &["`rate`"]);

    let section = extracted.into_section();
    assert_eq!(section.notes.len(), section.warnings.len());
    assert!(
        section.notes.iter().all(|scoped| matches!(scoped.note, Note::Caution { concern: Concern::Recording, .. }))
    );
    assert_mentions(&section.warnings.join("\n"), &["samples.csv: failed", "`rate`"]);
    assert!(!section.warnings.join("\n").contains("--"));

    assert_mentions(&refusal_in(&folder, 1, "extract recipe.toml --manifest cohort.csv"), &["with --rate"]);
    write_file(&folder, "study.toml", format!("{EXTRACT_SECTION}{DESCRIBE}columns = 'mean_nn'"));
    assert_mentions(&refusal_in(&folder, 1, "run study.toml"), &["with `rate`"]);
}

#[test]
fn options_of_reading_are_flags_for_a_table_and_keys_for_a_recording_or_a_plan() {
    let folder = folder_with(&[
        ("recipe.toml", HRV_RECIPE),
        ("t.csv", "rr\n800\n810\nlost\n790\n805\n795\n800\n810\n790\n805\n795\n"),
        ("study.toml", "data = 't.csv'\n[[analysis]]\nkind = 'ttest'\nformula = 'rr ~ 1'"),
    ]);
    assert_mentions(&warnings(&json_in(&folder, "inspect t.csv")), &["--na lost"]);
    let for_a_recording = refusal_in(&folder, 1, "extract recipe.toml t.csv");
    assert_mentions(&for_a_recording, &["`na = \"lost\"`", "a key of [table]"]);
    assert_mentions(&refusal_in(&folder, 1, "run study.toml"), &["`na = \"lost\"`"]);
}

#[test]
fn the_errors_of_parsing_a_plan_stay_in_keys() {
    let error = refusal_of(&format!("data = 't.csv'\ndecimal = 'dot'\n{DESCRIBE}"));
    assert_mentions(error.spelled(Spelling::Flag).message(), &["`decimal` cannot be 'dot'"]);
}

// Progress and cancellation.

fn three_analyses() -> (Plan, Table) {
    let plan = Plan::parse(&format!("data = 't.csv'\n{}", DESCRIBE.repeat(3)), "study.toml").unwrap();
    (plan, Table::new("t", 4).with_numbers("y", [1.0, 2.0, 4.0, 8.0]).unwrap())
}

#[test]
fn a_plan_counts_its_analyses() {
    let (plan, table) = three_analyses();
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&heard);
    let progress = Progress::new(move |state| {
        if state.name == "analyses" && !state.ended {
            log.lock().unwrap().push((state.done, state.total));
        }
    });
    assert_eq!(plan.run_on_with(&table, &progress).unwrap().sections.len(), 3);
    assert_eq!(*heard.lock().unwrap(), [(0, 3), (1, 3), (2, 3), (3, 3)]);
}

#[test]
fn a_cancelled_plan_begins_no_further_analysis() {
    let (plan, table) = three_analyses();
    let (progress, heard) = cancelling_after_one("analyses");
    assert_eq!(plan.run_on_with(&table, &progress).unwrap_err().cause(), Cause::Cancelled);
    assert_eq!(heard.lock().unwrap().last().map(|state| state.done), Some(1));
}

#[test]
fn a_cancelled_extraction_stops_although_threads_wait_for_memory() {
    let folder = eeg_cohort();
    let (progress, heard) = cancelling_after_one("recordings");
    let threads = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let extract = extraction(folder.path()).memory(0.0);
    assert_eq!(threads.install(|| extract.run_with(&progress)).unwrap_err().cause(), Cause::Cancelled);
    // Each thread may have begun one before the first was counted.
    let last = *heard.lock().unwrap().last().unwrap();
    assert!(last.ended && last.done <= 3, "{last:?}");
}

#[test]
fn an_extraction_that_is_cancelled_at_once_reads_no_recording() {
    let folder = eeg_cohort();
    let cache = folder.path().join("cache");
    let progress = Progress::default();
    progress.cancel();
    assert_eq!(extraction(folder.path()).cache(&cache).run_with(&progress).unwrap_err().cause(), Cause::Cancelled);
    assert!(!cache.exists());
}

#[test]
fn the_report_of_an_extraction_needs_none_of_its_files() {
    let folder = eeg_cohort();
    let extracted = extraction(folder.path()).pages(true).run().unwrap();
    folder.close().unwrap();
    let report = biomark::Report::from(extracted.into_section());
    assert_eq!(report.figures().count(), 1 + RECORDINGS, "the mean spectra, and a page for each recording");
}

// Tables, the cache and inputs.

#[test]
fn a_plan_and_an_extraction_suggest_the_same_table() {
    let folder = eeg_cohort();
    let from_extraction = extraction(folder.path()).run().unwrap().table("wid").unwrap_err();
    let from_plan = plan_in(folder.path(), &format!("{EXTRACT_SECTION}{DESCRIBE}data = 'wid'")).run().unwrap_err();
    for error in [from_extraction, from_plan] {
        assert_eq!((error.cause(), error.hint()), (Cause::UnknownName, Some("did you mean 'wide'?")));
    }
}

#[test]
fn a_changed_recording_replaces_its_results_in_the_cache() {
    let folder = folder_with(&[("recipe.toml", HRV_RECIPE), ("cohort.csv", "recording\na.csv\n")]);
    let cache = folder.path().join("cache");
    for usual_ms in [800, 900, 800] {
        write_file(&folder, "a.csv", heartbeats(usual_ms));
        let extracted = extraction(folder.path()).cache(&cache).run().unwrap();
        let mean = extracted.table("features").unwrap().column("mean_nn").unwrap().numbers().unwrap()[0];
        // The intervals exceed the usual one by 0 to 6 ms in turn.
        assert_close(mean, usual_ms as f64 + 3.0, 1e-3);
        assert_eq!(cache.read_dir().unwrap().count(), 1);
    }
}

#[test]
fn a_report_never_overwrites_a_recording() {
    let folder = cohort_of_tables();
    write_file(&folder, "cohort.csv", "recording\na.csv\nb.csv\n");
    write_file(&folder, "study.toml", format!("{EXTRACT_SECTION}{DESCRIBE}columns = 'mean_nn'"));
    // The first run reads the recordings, and the second finds them in the cache.
    for _ in 0..2 {
        assert_mentions(&refusal_in(&folder, 1, "run study.toml --out a.csv"), &["a.csv", "--out"]);
        assert_eq!(read_file(&folder, "a.csv"), heartbeats(800));
    }
}

#[test]
fn the_inputs_of_a_plan_are_the_files_that_it_names() {
    let text = format!("data = 't.csv'\nshape = [{{ kind = 'join', data = 'people.csv', by = 'id' }}]\n{DESCRIBE}");
    let folder = Path::new("study");
    let expected = ["people.csv", "study.toml", "t.csv"].map(|name| folder.join(name));
    assert_eq!(plan_in(folder, &text).inputs(), expected);
}
