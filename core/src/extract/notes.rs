//! What went wrong with recordings. Each matter is told once, with the recordings that have it.

use super::visit::Visit;
use crate::{Concern, Message, Note};
use biomark_common::{listed, message};

/// The flaws, exclusions, failures and missing features of all recordings.
pub(super) fn of_recordings(visits: &[Visit]) -> Vec<Note> {
    let messages = gathered(visits, matters);
    messages.into_iter().map(|message| Note::caution(Concern::Recording, message)).collect()
}

/// Only the exclusions and failures.
pub(super) fn losses(visits: &[Visit]) -> Vec<Message> {
    gathered(visits, |visit| Vec::from_iter(loss(visit)))
}

/// Why a recording is left out, if it is.
fn loss(visit: &Visit) -> Option<Message> {
    match &visit.result {
        Err(failure) => Some(message!["failed, and is left out: ", failure.error.on_one_line()]),
        Ok(extraction) => extraction.excluded.as_ref().map(|reason| message!["excluded: ", reason]),
    }
}

fn matters(visit: &Visit) -> Vec<Message> {
    let mut matters = Vec::new();
    let mut lacks_features = false;
    if let Ok(extraction) = &visit.result {
        matters.extend(extraction.warnings.iter().map(Message::from));
        lacks_features = extraction.rows.iter().flat_map(|row| &row.values).any(|(_, value)| value.is_err());
    }
    if let Some(loss) = loss(visit) {
        matters.push(loss);
    }
    if lacks_features {
        matters.push("some features are missing; the table 'missing' says why".into());
    }
    matters
}

/// One matter, with the recordings that have it.
struct Shared<'a> {
    matter: Message,
    names: Vec<&'a str>,
}

/// Each distinct matter, in the order of its first recording, after the names of its recordings.
fn gathered(visits: &[Visit], matters_of: fn(&Visit) -> Vec<Message>) -> Vec<Message> {
    let mut distinct: Vec<Shared> = Vec::new();
    for visit in visits {
        for matter in matters_of(visit) {
            match distinct.iter_mut().find(|known| known.matter == matter) {
                Some(known) => known.names.push(&visit.name),
                None => distinct.push(Shared { matter, names: vec![&visit.name] }),
            }
        }
    }
    let mut messages = Vec::new();
    for Shared { matter, names } in distinct {
        let recordings = match names[..] {
            [only] => only.to_string(),
            _ if names.len() == visits.len() => "every recording".into(),
            _ => listed(names),
        };
        messages.push(message![recordings, ": ", matter]);
    }
    messages
}
