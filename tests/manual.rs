//! Runs the commands that the manual and the help show, and opens what earlier releases wrote.

mod common;

use biomark::signals::{io::write_edf, simulate::Body};
use common::*;
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Runs each line that begins with the command, with double quotes as a shell takes them.
fn run_commands(folder: &Path, text: &str) -> usize {
    let run = |line: &str| {
        let line = line.split(" # ").next().unwrap();
        let words = line
            .split('"')
            .enumerate()
            .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() });
        let output = run_in(folder, &words.collect::<Vec<_>>());
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    };
    text.lines().filter_map(|line| line.trim().strip_prefix("biomark ")).map(run).count()
}

fn folder_with_trial() -> tempfile::TempDir {
    let folder = folder_with(&[]);
    assert!(run_in(folder.path(), &["demo", "--out", ".", "--no-run"]).status.success());
    folder
}

#[test]
fn the_commands_of_the_manual_run() {
    let pages = Path::new(ROOT).join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages.chain([Path::new(ROOT).join("README.md")]).filter(|page| page.extension().unwrap() == "md") {
        let text = std::fs::read_to_string(page).unwrap();
        let blocks: String = text.split("```").filter_map(|block| block.strip_prefix("sh")).collect();
        count += run_commands(folder_with_trial().path(), &blocks);
    }
    assert!(count > 25);
}

#[test]
fn each_help_has_an_example_that_runs() {
    let folder = folder_with_trial();
    let ecg = Body { hours: 0.02, acceleration: (0, 1.0), gaps: 0, ..Body::default() }.record(1).0;
    std::fs::write(folder.path().join("ecg.edf"), write_edf(&ecg, 4.0, false).unwrap()).unwrap();
    let ratings: String = (0..12).map(|row| format!("{},{},{}\n", row / 2, row % 2, row * row % 7)).collect();
    std::fs::write(folder.path().join("sleep.csv"), format!("ID,group,extra\n{ratings}")).unwrap();
    std::fs::write(folder.path().join("erp.csv"), format!("id,time,value\n{ratings}")).unwrap();
    let help = |args: &[&str]| String::from_utf8(run_in(folder.path(), args).stdout).unwrap();
    let listed = help(&["--help"]);
    let commands = listed.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> =
        commands.filter_map(|line| line[2..].split(' ').next()).filter(|name| !["", "help"].contains(name)).collect();
    assert!(commands.len() > 20, "{commands:?}");
    for command in commands {
        assert_eq!(run_commands(folder.path(), &help(&[command, "--help"])), 1, "{command}");
    }
}

/// The fixtures are never rewritten: a new format gets new ones beside them.
#[test]
fn a_plan_a_recipe_and_a_model_of_format_1_open() {
    let folder = folder_with_trial();
    let fixture = |name: &str| format!("{ROOT}/tests/fixtures/{name}");
    for name in ["plan_1.toml", "model_1.json"] {
        std::fs::copy(fixture(name), folder.path().join(name)).unwrap();
    }
    let result = json_in(folder.path(), &["run", "plan_1.toml", "--out", "results.json"]);
    // R's t.test, and the linear predictor of its glm.
    assert_close(numbers(&result, "albumin_tests", "p_value")[0], 0.873880736193, 1e-6);
    assert_close(numbers(&result, "external_predictions", "score")[0], 0.472522909767, 1e-4);

    let wave: String =
        (0..1000).map(|i| format!("{}\n", (std::f64::consts::TAU * f64::from(i) / 10.0).sin())).collect();
    std::fs::write(folder.path().join("wave.csv"), format!("Oz\n{wave}")).unwrap();
    let result = json_in(folder.path(), &["extract", &fixture("recipe_1.toml"), "wave.csv"]);
    assert_eq!(numbers(&result, "features", "alpha_peak"), [10.0]);
}
