//! What a recipe may say, and how a slip in it is refused.

use biomark_signals::{Cause, Error, Recipe};

fn refusal(text: &str) -> Error {
    Recipe::parse(text, "r.toml").unwrap_err()
}

#[track_caller]
fn assert_refused(text: &str, cause: Cause, message: &str, hint: &str) {
    let error = refusal(text);
    assert_eq!(error.message, format!("r.toml: {message}"));
    assert_eq!(error.hint.as_deref(), Some(hint));
    assert_eq!(error.cause(), cause);
}

#[test]
fn an_unknown_key_gets_its_correction_or_the_keys_that_there_are() {
    for (text, message, hint) in [
        ("rat = 3", "unknown key 'rat'", "did you mean 'rate'?"),
        ("step = [{ kind = 'notch', qualty = 3 }]", "step 1 (notch): unknown key 'qualty'", "did you mean 'quality'?"),
        ("step = [{ kind = 'lowpass', cutof = 3 }]", "step 1 (lowpass): unknown key 'cutof'", "did you mean 'cutoff'?"),
        ("feature = [{ kind = 'snr', windw = 1 }]", "feature 1 (snr): unknown key 'windw'", "did you mean 'window'?"),
        ("step = [{ kind = 'notch', x = 3 }]", "step 1 (notch): unknown key 'x'", "the keys are frequency, quality"),
        ("step = [{ kind = 'fill', order = 1 }]", "step 1 (fill): unknown key 'order'", "this kind takes no keys"),
        ("'a`b' = 3\nrate = 1", "unknown key 'a`b'", &refusal("xyzzy = 3").hint.unwrap()),
    ] {
        assert_refused(text, Cause::UnknownName, message, hint);
    }
}

#[test]
fn an_unknown_kind_or_choice_gets_its_correction_or_the_choices() {
    for (text, message, hint) in [
        ("step = [{ kind = 'highpas' }]", "step 1 (highpas): 'highpas' is not known", "did you mean 'highpass'?"),
        ("step = [{ kind = 'ica', remove = ['eyes'] }]", "step 1 (ica): 'eyes' is not known", "did you mean 'eye'?"),
        ("on = 'x'", "'x' is not known", "the choices are channels, region, each_channel, components"),
    ] {
        assert_refused(text, Cause::UnknownName, message, hint);
    }
}

#[test]
fn a_missing_key_is_named() {
    let message = "step 1 (highpass): the key 'cutoff' is missing";
    assert_refused("step = [{ kind = 'highpass' }]", Cause::InvalidOption, message, "add it");
    assert_refused("step = [{}]", Cause::InvalidOption, "step 1 has no kind", "add kind = \"…\"");
}

#[test]
fn a_wrong_value_is_named_with_its_key() {
    for (text, ending) in [
        ("rate = '100'", "in `rate`"),
        ("rate = -1", "-1 is not a positive number of a usable size in `rate`"),
        ("on = 3", "expected a choice in quotes in `on`"),
        ("rois = { top = 1.5 }", "1.5 is not a name in `rois.top`"),
        ("feature = [{ kind = 'itv', window = [1, 0] }]", "is not two numbers with the lower first in `window`"),
        ("feature = [{ kind = 'itpc', cycles = [1, 2, 3] }]", "cycles are one number, or two in `cycles`"),
        ("feature = [{ kind = 'hrv', clock = ['1:00', '2:00', '3:00'] }]", "fewer elements in array in `clock`"),
    ] {
        let error = refusal(text);
        assert!(error.message.ends_with(ending), "{error}");
        assert_eq!(error.cause(), Cause::InvalidOption, "{error}");
    }
}

#[test]
fn each_other_fault_has_its_cause() {
    for (text, cause, words) in [
        ("rate = = 3", Cause::Syntax, "line 1"),
        ("format_version = 2\nnew_key = 1", Cause::Unsupported, "newer"),
        ("feature = [{ kind = 'itv' }, { kind = 'itv' }]", Cause::DuplicateName, "already is a column"),
        ("feature = [{ kind = 'itv' }, { kind = 'hrv' }]", Cause::InvalidOption, "mixes"),
    ] {
        let error = refusal(text);
        assert!(error.message.contains(words), "{error}");
        assert_eq!(error.cause(), cause, "{error}");
    }
}

#[test]
fn short_forms_mean_what_the_long_ones_do() {
    let parse = |text: &str| Recipe::parse(text, "r.toml").unwrap();
    assert_eq!(
        parse(
            "auxiliary = 7\nfeature = [{ kind = 'itpc', frequencies = { from = 4, to = 8, count = 3 }, cycles = 3 }]"
        ),
        parse("auxiliary = ['7']\nfeature = [{ kind = 'itpc', frequencies = [4.0, 6, 8], cycles = [3, 3.0] }]"),
    );
    assert_eq!(
        parse("feature = [{ kind = 'hrv', clock = [22:00:00, 06:00:00] }]"),
        parse("feature = [{ kind = 'hrv', clock = ['22:00:00', '06:00:00'] }]"),
    );
}
