//! Each reader, on files written here from the formats' specifications, whole and damaged.

mod common;

use biomark_signals::io::{self, Files};
use biomark_signals::{Cause, Channel, Event, Recipe, Recording, Stretch, Timing};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

struct File {
    name: &'static str,
    bytes: Vec<u8>,
}

impl File {
    fn new(name: &'static str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name, bytes: bytes.into() }
    }
}

/// The files of one recording; the first is the one that is opened.
type Written = Vec<File>;

/// Every file holds 200 samples of two channels at 100 Hz, with an event at sample 50.
fn value(channel: usize, sample: usize) -> i16 {
    (sample as i16 * 7 % 90 - 45) * (1 + channel as i16)
}

fn frames<const N: usize>(bytes: impl Fn(i16) -> [u8; N]) -> Vec<u8> {
    (0..400).flat_map(|at| bytes(value(at % 2, at / 2))).collect()
}

fn put(file: &mut [u8], at: usize, bytes: &[u8]) {
    file[at..at + bytes.len()].copy_from_slice(bytes);
}

/// The second channel is in millivolts. BDF has a Status channel, with other bits above its low 16.
fn edf(bdf: bool) -> Written {
    let sample_size = if bdf { 3 } else { 2 };
    let padded = |cells: &[&str], width: usize| cells.iter().map(|cell| format!("{cell:width$}")).collect::<String>();
    let header = [
        padded(&["0"], 8),
        padded(&["X", "X"], 80),
        padded(&["06.01.20", "10.00.00", "1024"], 8),
        padded(&[if bdf { "24BIT" } else { "EDF+C" }], 44),
        padded(&["1", "2"], 8),
        padded(&["3"], 4),
        padded(&["A", "B", if bdf { "Status" } else { "EDF Annotations" }], 16),
        padded(&[""; 3], 80),
        padded(&["uV", "mV", ""], 8),
        // The physical minima and maxima, and then the digital ones.
        padded(&["-1000", "-1", "-1"], 8),
        padded(&["1000", "1", "1"], 8),
        padded(&["-1000", "-1000", "-32768"], 8),
        padded(&["1000", "1000", "32767"], 8),
        padded(&[""; 3], 80),
        padded(&["200"; 3], 8),
        padded(&[""; 3], 32),
    ];
    let mut file = header.concat().into_bytes();
    let status = |sample: usize| 0x90_0000 + if (50..55).contains(&sample) { 7 } else { 0 };
    let sample =
        |at: usize| if at < 400 { value(at / 200, at % 200).into() } else { i32::from(bdf) * status(at - 400) };
    file.extend((0..3 * 200).flat_map(|at| sample(at).to_le_bytes().into_iter().take(sample_size)));
    if bdf {
        put(&mut file, 0, b"\xffBIOSEMI")
    } else {
        put(&mut file, 1824, b"+0\x14\x14\0+0.5\x147\x14\0")
    }
    vec![File::new(if bdf { "r.bdf" } else { "r.edf" }, file)]
}

fn brainvision() -> Written {
    let header = "Brain Vision Data Exchange Header File Version 1.0\n\
        [Common Infos]\nDataFile=r.eeg\nMarkerFile=r.vmrk\n\
        DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=10000\n\
        [Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\nCh1=A,,0.5,µV\nCh2=B,,0.0005,mV\n";
    let markers = "[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Stimulus,7,51,1,0\n";
    vec![
        File::new("r.vhdr", header),
        File::new("r.vmrk", markers),
        File::new("r.eeg", frames(|value| (2 * value).to_le_bytes())),
    ]
}

fn egi() -> Written {
    let mut file = vec![0; 36];
    // The version, the date, the rate, and the counts of channels, samples and kinds of event.
    for (at, number) in [(2, 2), (4, 2020), (6, 1), (8, 6), (20, 100), (22, 2), (32, 200), (34, 1_u16)] {
        put(&mut file, at, &number.to_be_bytes());
    }
    file.extend(b"DIN7");
    file.extend((0..200).flat_map(|at| [value(0, at), value(1, at), (at == 50).into()]).flat_map(i16::to_be_bytes));
    vec![File::new("r.raw", file)]
}

fn neuroscan() -> Written {
    let mut file = vec![0; 1050];
    // The channels, the rate, the samples, and where the events begin.
    for (at, number) in [(370, 2), (376, 100), (864, 200), (886, 1850_u16)] {
        put(&mut file, at, &number.to_le_bytes());
    }
    for (at, name) in [(900, b"A"), (975, b"B")] {
        put(&mut file, at, name);
        put(&mut file, at + 59, &204.8_f32.to_le_bytes());
        put(&mut file, at + 71, &1_f32.to_le_bytes());
    }
    file.extend(frames(i16::to_le_bytes));
    file.extend([[1, 8, 0, 0, 0, 0, 0, 0, 0].as_slice(), &[7, 0, 0, 0], &(1050 + 4 * 51_u32).to_le_bytes()].concat());
    vec![File::new("r.cnt", file)]
}

fn eeglab() -> Written {
    let element = |kind: u32, data: &[u8]| {
        [&kind.to_le_bytes(), &(data.len() as u32).to_le_bytes(), data, &vec![0; data.len().wrapping_neg() % 8]]
            .concat()
    };
    let matrix = |class: u8, name: &str, body: Vec<u8>| {
        let parts = [
            element(6, &[class, 0, 0, 0, 0, 0, 0, 0]),
            element(5, &[1, 0, 0, 0, 1, 0, 0, 0]),
            element(1, name.as_bytes()),
            body,
        ];
        element(14, &parts.concat())
    };
    let number = |name: &str, value: f64| matrix(6, name, element(9, &value.to_le_bytes()));
    let event = [element(5, &[8, 0, 0, 0]), element(1, b"type\0\0\0\0latency\0"), number("", 7.0), number("", 51.0)];
    let file = [
        [[b' '; 124].as_slice(), b"\0\x01IM"].concat(),
        [("srate", 100.0), ("nbchan", 2.0), ("pnts", 200.0), ("trials", 1.0)]
            .map(|(name, value)| number(name, value))
            .concat(),
        matrix(4, "data", element(16, b"r.fdt")),
        matrix(2, "event", event.concat()),
    ];
    vec![File::new("r.set", file.concat()), File::new("r.fdt", frames(|value| f32::from(value).to_le_bytes()))]
}

fn wfdb(packed: bool) -> Written {
    let pair = |at: usize| {
        let [a, b] = [0, 1].map(|channel| value(channel, at) as u16 & 0xfff);
        [a as u8, (a >> 8 | b >> 8 << 4) as u8, b as u8]
    };
    let (format, data) = if packed { (212, (0..200).flat_map(pair).collect()) } else { (16, frames(i16::to_le_bytes)) };
    let line = format!("r.dat {format} 1000/mV 12 0 0 0 0");
    let annotations = [(1 << 10 | 50_u16).to_le_bytes(), [0; 2]].concat();
    vec![
        File::new("r.hea", format!("r 2 100 200\n{line} A\n{line} B\n")),
        File::new("r.dat", data),
        File::new("r.atr", annotations),
    ]
}

fn actiwatch() -> Written {
    vec![File::new("r.awd", "name\r\n06-Jan-2020\r\n10:00\r\n4\r\n30\r\nV1\r\nX\r\n0\r\n12 M\r\n7\r\n")]
}

fn all() -> Vec<Written> {
    vec![edf(false), edf(true), brainvision(), egi(), neuroscan(), eeglab(), wfdb(true), wfdb(false)]
}

fn read(files: &Written) -> biomark_signals::Result<Recording> {
    let folder = tempfile::tempdir().unwrap();
    for File { name, bytes } in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut recording = io::read(&folder.path().join(files[0].name), &mut Files::default())?;
    if files[0].name == "r.hea" {
        recording.events = io::read_annotations(&folder.path().join("r.atr"), 100.0, &mut Files::default())?;
    }
    Ok(recording)
}

#[test]
fn every_format_gives_the_same_microvolts_and_event() {
    for files in all() {
        let recording = read(&files).unwrap();
        for (index, channel) in recording.channels[..2].iter().enumerate() {
            assert_eq!((channel.unit.as_str(), channel.timing.rate), ("µV", 100.0), "{}", files[0].name);
            let want: Vec<f64> = (0..200).map(|sample| value(index, sample).into()).collect();
            common::assert_near(&common::widened(&channel.samples), &want, 1e-4);
        }
        let [Event { label, onset: 0.5 }] = &recording.events[..] else {
            panic!("{}: {:?}", files[0].name, recording.events)
        };
        assert!(label.ends_with(['7', 'N']), "{label}");
    }
    let counts = read(&actiwatch()).unwrap();
    assert_eq!(counts.channels[0].samples, [0.0, 12.0, 7.0]);
    assert_eq!(counts.start, Some(1_578_304_800.0));
}

#[test]
fn a_cut_file_is_refused_by_name() {
    for mut files in all() {
        let data = if files[0].name == "r.hea" { 1 } else { files.len() - 1 };
        let length = files[data].bytes.len() - 21;
        files[data].bytes.truncate(length);
        let error = read(&files).unwrap_err();
        assert_eq!(error.cause(), Cause::DamagedFile, "{error}");
        assert!(error.message.contains(files[0].name));
    }
}

#[test]
fn an_absent_file_is_named_once_and_an_absent_part_with_its_header() {
    let folder = tempfile::tempdir().unwrap();
    for name in io::EXTENSIONS.map(|extension| format!("absent.{extension}")) {
        let error = io::read(&folder.path().join(&name), &mut Files::default()).unwrap_err();
        assert_eq!((error.cause(), error.message.matches(&name).count()), (Cause::CannotRead, 1), "{error}");
    }
    let mut files = brainvision();
    files.pop();
    let error = read(&files).unwrap_err();
    assert_eq!(error.cause(), Cause::CannotRead);
    assert!(error.message.contains("r.vhdr: cannot read") && error.message.contains("r.eeg"), "{error}");
}

#[test]
fn a_gap_is_not_time_and_an_unknown_unit_is_not_volts() {
    let timing =
        Timing { rate: 10.0, stretches: vec![Stretch { first: 0, onset: 0.0 }, Stretch { first: 20, onset: 60.0 }] };
    let mut recording = Recording::default();
    recording.channels = vec![Channel::new("A", "mmHg", timing.clone(), (0..40_u8).map(f32::from).collect())];
    let channel =
        read(&vec![File::new("r.edf", io::write_edf(&recording, 1.0, false).unwrap())]).unwrap().channels.remove(0);
    assert_eq!((channel.unit.as_str(), &channel.timing, channel.samples[39].round()), ("mmHg", &timing, 39.0));
    assert_eq!((timing.locate(30.0, 40), timing.locate(60.5, 40)), (None, Some((25, 20..40))));
}

#[test]
fn bids_events_take_the_place_of_the_files_own() {
    let files = vec![
        File::new("s_eeg.edf", edf(false).remove(0).bytes),
        File::new("s_events.tsv", "onset\tduration\ttrial_type\n1.25\t0\tgo\n"),
    ];
    assert_eq!(read(&files).unwrap().events, [Event { label: "go".into(), onset: 1.25 }]);
}

const RECIPES: [&str; 2] = [
    "step = [{ kind = 'highpass', cutoff = 1 }, { kind = 'segments', length = 0.5 }]
     feature = [{ kind = 'alpha_peak' }]",
    "step = [{ kind = 'beats', channels = 'A' }, { kind = 'counts', channel = 'B' }]
     feature = [{ kind = 'hrv' }, { kind = 'cosinor' }]",
];

/// Any byte, and more often those that mean something in a header.
fn damaging_byte() -> impl Strategy<Value = u8> {
    prop_oneof![any::<u8>(), b'0'..=b'9', Just(0), Just(255), Just(b'-')]
}

/// The values that the recipes give, where they run at all.
fn feature_values(recording: &Recording) -> Vec<f64> {
    let mut values = Vec::new();
    for recipe in RECIPES {
        let recipe = Recipe::parse(recipe, "").unwrap();
        let Ok(found) = recipe.run(recording.clone(), "".as_ref(), &mut Files::default(), false) else { continue };
        values.extend(found.rows.into_iter().flat_map(|row| row.values).filter_map(|(_, value)| value.ok()));
    }
    values
}

proptest! {
    #![proptest_config(Config {
        cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn damaged_bytes_give_an_error_or_a_recording_no_larger_than_its_files(
        format in 0..9_usize,
        part in 0..5_usize,
        changes in prop::collection::vec((0..2000_usize, damaging_byte()), 1..6),
    ) {
        let mut files = all().into_iter().nth(format).unwrap_or_else(actiwatch);
        let part = if part < files.len() { part } else { 0 };
        let bytes = &mut files[part].bytes;
        let length = bytes.len();
        for (at, byte) in changes {
            bytes[at % length] = byte;
        }
        match read(&files) {
            Err(error) => prop_assert!(error.hint.is_some() && error.cause() != Cause::Other),
            Ok(recording) => {
                let samples: usize = recording.channels.iter().map(|channel| channel.samples.len()).sum();
                prop_assert!(samples <= files.iter().map(|file| file.bytes.len()).sum());
                prop_assert!(feature_values(&recording).iter().all(|value| value.is_finite()));
            }
        }
    }
}
