//! Shaping a table, from Rust and in a plan.

mod common;

use biomark::shaping::{Average, Derive, Join, Long, Wide};
use biomark::{Plan, ReadOptions, Table};
use common::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn table(text: &str) -> Table {
    Table::from_bytes("t.csv", text.as_bytes(), &ReadOptions::default()).unwrap()
}

fn csv(table: &Table) -> String {
    let names: Vec<&str> = table.columns().map(|column| column.name()).collect();
    let mut lines = vec![names.join(",")];
    for row in 0..table.len() {
        let cells: Vec<String> = table.columns().map(|column| column.text(row).unwrap_or_default()).collect();
        lines.push(cells.join(","));
    }
    lines.join("\n")
}

const WIDE: &str = "id,sex,y_pre,y_post,z_pre,z_post\n1,F,1,2,a,b\n2,M,3,,c,d";

#[test]
fn wide_goes_to_long_and_back() {
    let long = Long::new(["y_*", "z_*"], "visit").apply(&table(WIDE)).unwrap();
    assert_eq!(csv(&long), "id,sex,visit,y,z\n1,F,pre,1,a\n1,F,post,2,b\n2,M,pre,3,c\n2,M,post,,d");
    assert_eq!(csv(&Wide::new(["id"], ["visit"]).apply(&long).unwrap()), WIDE);
    let twice = Wide::new(["id"], ["sex"]).apply(&long).unwrap_err();
    assert_mentions(twice.message(), &["rows 1 and 2"]);
}

#[test]
fn averaging_says_what_it_drops() {
    let averaged = Average::new(["id"]).apply(&table("id,sex,y,note\n1,F,1,a\n1,F,4,b\n2,M,,c\n2,,5,c")).unwrap();
    assert_eq!(csv(&averaged), "id,sex,y\n1,F,2.5\n2,M,5");
    assert_mentions(&averaged.warnings().join("\n"), &["averaged 4 rows to 2", "'note'"]);
}

#[test]
fn a_join_keeps_every_row_and_names_the_unmatched() {
    let visits = table("id,y\n1,5\n2,6\n1,7");
    let joined = Join::new(table("id,arm\n3,b\n1,a"), ["id"]).apply(&visits).unwrap();
    assert_eq!(csv(&joined), "id,y,arm\n1,5,a\n2,6,\n1,7,a");
    assert_mentions(&joined.warnings().join("\n"), &["'2'", "'3'"]);

    let refusal = |other: &str| Join::new(table(other), ["id"]).apply(&visits).unwrap_err();
    assert_mentions(refusal("id,arm\n1,a\n1,b").message(), &["rows 1 and 2"]);
    assert_mentions(refusal("id,arm\n01,a").message(), &["no identifier"]);
    assert_mentions(refusal("id,y\n1,5").message(), &["disagree"]);
}

#[test]
fn columns_are_derived_by_arithmetic_or_a_condition() {
    let dated = table("start,seen\n2024-02-27,1 Mar 2024\n2024-01-01,");
    let days = Derive::new("days", "seen - start").apply(&dated).unwrap();
    let late = Derive::new("late", "seen > '2024-02-29'").apply(&days).unwrap();
    assert_eq!(csv(&late), "start,seen,days,late\n2024-02-27,2024-03-01,3,TRUE\n2024-01-01,,,");
}

#[test]
fn a_plan_shapes_before_it_analyses() {
    let plan = r#"
        data = "w.csv"
        levels = { arm = ["b", "a"] }

        [[shape]]
        kind = "join"
        data = "p.csv"
        by = "id"
        na = "none"

        [[shape]]
        kind = "long"
        columns = "y_*"
        names_to = "visit"

        [[shape]]
        kind = "derive"
        column = "twice"
        value = "2 * y"

        [[shape]]
        kind = "filter"
        where = "visit == 'pre'"

        [[analysis]]
        kind = "describe"
        name = "d"
        columns = "twice"
        group = "arm""#;
    let folder = folder_with(&[("w.csv", WIDE), ("p.csv", "id;arm\n1;a\n2;b\n3;none"), ("study.toml", plan)]);
    let result = json_in(&folder, "run study.toml");
    assert_eq!(numbers(&result, "d_numeric", "mean"), [6.0, 2.0]);
    assert_eq!(result["inputs"][1]["name"], "p.csv");
    assert_mentions(result["methods"].as_str().unwrap(), &["left out 1 identifier", "left out 2 of 4 rows"]);
}

#[test]
fn inspect_shows_how_a_file_was_read() {
    let folder = folder_with(&[("t.csv", "g;y;crp\na;1,5;1\nb;;<0,5\nb;4;2\n")]);
    let result = json_in(&folder, "inspect t.csv");
    let file = &rows(&result, "file")[0];
    assert_eq!([&file["delimiter"], &file["decimal"]], ["semicolon", "comma"]);
    let [g, y, crp] = rows(&result, "columns") else { panic!("{result}") };
    assert_eq!([&g["values"], &y["values"], &crp["type"]], ["a, b", "1.5 to 4", "mixed"]);
    assert_mentions(crp["problem"].as_str().unwrap(), &["row 2"]);
}

// Patterns from which a step of a plan is drawn. Most such steps make no sense.
const HEADERS: &str =
    r"\[\[shape\]\]\nkind = '(long|wide|derive|average|filter)'|\[\[analysis\]\]\nkind = '(ttest|lm|anova|describe|x)'";
const KEYS: &str = "formula|columns|by|names_to|names_from|value|column|where|group|levels|beside";
const VALUES: &str = r"'(y_pre ~ sex|y_\*|id|sex|sex=F|\*|y_pre > 1|)'|1|\[\]|\{\}|true";

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_plan_runs_or_gives_a_cure(header in HEADERS, keys in prop::collection::btree_map(KEYS, VALUES, 0..4)) {
        let keys: String = keys.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        let plan = format!("data = 't.csv'\n{header}\n{keys}[[analysis]]\nkind = 'describe'");
        match Plan::parse(&plan, "study.toml").and_then(|plan| plan.run_on(&table(WIDE))) {
            Ok(report) => prop_assert!(report.tables().count() > 0),
            Err(error) => prop_assert!(error.message().starts_with("study.toml")),
        }
    }
}
