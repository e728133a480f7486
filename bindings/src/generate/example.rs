//! Reads the command line that each analysis gives as its example.

use biomark_core::{AnalysisSchema, OptionSchema, ValueType};

pub(super) struct Example<'a> {
    /// The table and the formula, in the order of the command.
    pub positional: Vec<&'a str>,
    /// Each option with its value; a switch has none.
    pub named: Vec<(&'a OptionSchema, Option<&'a str>)>,
}

/// The words of a line, in which only double quotes join them.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for (index, part) in line.split('"').enumerate() {
        if index % 2 == 1 { words.push(part) } else { words.extend(part.split_whitespace()) }
    }
    words
}

impl<'a> Example<'a> {
    pub fn of(schema: &'a AnalysisSchema) -> Self {
        let mut example = Self { positional: Vec::new(), named: Vec::new() };
        let mut words = words(schema.example).into_iter().skip(1);
        while let Some(word) = words.next() {
            let Some(flag) = word.strip_prefix("--") else {
                example.positional.push(word);
                continue;
            };
            let option = schema.options.iter().find(|option| option.name == flag.replace('-', "_"));
            let option = option.expect("an example names only options of its analysis");
            example.named.push((option, if option.value_type == ValueType::Switch { None } else { words.next() }));
        }
        example
    }
}
