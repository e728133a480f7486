use super::layout::{Layout, overlap};
use super::*;
use proptest::prelude::*;

fn words() -> impl Strategy<Value = String> {
    prop_oneof!["[A-Za-z]{1,9}", "[A-Za-zµ ]{0,70}", "[a-zW_]{20,60}"]
}

fn axis() -> impl Strategy<Value = (Axis, [f64; 2])> {
    let numeric = (words(), -1.0..1.0, -9..14, -8..1, any::<bool>()).prop_map(
        |(label, start, size, spread, log): (_, f64, _, _, _)| {
            let low = start * 10_f64.powi(size);
            let ends = [low, low + 10_f64.powi(size + spread)];
            if log { (Axis::new(label).log(), [low.abs(), 10_f64.powi(spread)]) } else { (Axis::new(label), ends) }
        },
    );
    let levels = (words(), prop::collection::vec(words(), 1..25));
    prop_oneof![numeric, levels.prop_map(|(label, levels)| (Axis::new(label).levels(levels), [0.0; 2]))]
}

fn panel() -> impl Strategy<Value = Panel> {
    (words(), axis(), axis(), words(), any::<bool>()).prop_map(|(title, (x, across), (y, up), note, square)| {
        let points = vec![[across[0], up[0]], [across[1], up[1]]];
        let panel = Panel::new(title, x, y).with([Mark::Label(points[0], note), Mark::Line(points, Colour::Ink)]);
        Panel { square, ..panel }
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 200, max_shrink_iters: 100, ..ProptestConfig::default() })]

    #[test]
    fn no_label_is_clipped_or_overlaps_another(panels in prop::collection::vec(panel(), 1..7), legend in prop::collection::vec(words(), 0..6)) {
        let figure = Figure::new("", "", panels).legend(legend);
        let layout = Layout::new(&figure);
        let labels: Vec<_> = layout.labels.iter().filter(|label| !label.text.is_empty()).collect();
        for (index, label) in labels.iter().enumerate() {
            let own = label.extent();
            prop_assert!((0..2).all(|d| own[d][0] >= -0.5 && own[d][1] <= layout.size[d] + 0.5), "{label:?} is clipped");
            let other = labels[..index].iter().find(|other| overlap(&own, &other.extent(), -0.01));
            prop_assert!(other.is_none(), "{label:?} overlaps {other:?}");
        }
    }
}

#[cfg(feature = "png")]
#[test]
fn a_png_has_300_dots_to_the_inch_and_draws_its_text() {
    let draw = |label: &str| Figure::new("", "", [Panel::new("", Axis::new(label), Axis::new(""))]).to_png();
    let bytes = draw("10⁻³ µV");
    let reader = ::png::Decoder::new(std::io::Cursor::new(&bytes)).read_info().unwrap();
    // 544 pixels at 96 to the inch.
    assert_eq!((reader.info().width, reader.info().pixel_dims.map(|own| own.xppu)), (1700, Some(11_811)));
    assert_ne!(bytes, draw("10⁻⁴ µV"));
}
