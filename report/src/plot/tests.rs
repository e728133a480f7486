//! Lays out figures with awkward labels and ranges.

use super::label::Bounds;
use super::layout::Layout;
use super::*;
use proptest::prelude::*;

/// An axis, and the least and greatest value of the data on it.
#[derive(Debug)]
struct AxisWithData {
    axis: Axis,
    low: f64,
    high: f64,
}

/// One word, a long phrase, or a long name without spaces.
fn words() -> impl Strategy<Value = String> {
    prop_oneof!["[A-Za-z]{1,9}", "[A-Za-zµ ]{0,70}", "[a-zW_]{20,60}"]
}

prop_compose! {
    fn numeric_axis()(
        label in words(),
        mantissa in -1.0..1.0_f64,
        exponent in -9..14,
        spread in -8..1,
        log in any::<bool>(),
    ) -> AxisWithData {
        let low = mantissa * 10_f64.powi(exponent);
        if log {
            AxisWithData { axis: Axis::new(label).log(), low: low.abs(), high: 10_f64.powi(spread) }
        } else {
            AxisWithData { axis: Axis::new(label), low, high: low + 10_f64.powi(exponent + spread) }
        }
    }
}

prop_compose! {
    fn axis_of_levels()(label in words(), levels in prop::collection::vec(words(), 1..25)) -> AxisWithData {
        AxisWithData { axis: Axis::new(label).levels(levels), low: 0.0, high: 0.0 }
    }
}

fn axis() -> impl Strategy<Value = AxisWithData> {
    prop_oneof![numeric_axis(), axis_of_levels()]
}

prop_compose! {
    fn panel()(title in words(), x in axis(), y in axis(), annotation in words(), square in any::<bool>()) -> Panel {
        let points = vec![[x.low, y.low], [x.high, y.high]];
        let marks = [Mark::Label(points[0], annotation), Mark::Line(points, Colour::Ink)];
        Panel { square, ..Panel::new(title, x.axis, y.axis).with(marks) }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 200,
        max_shrink_iters: 100,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_label_is_clipped_or_overlaps_another(
        panels in prop::collection::vec(panel(), 1..7),
        legend in prop::collection::vec(words(), 0..6),
    ) {
        let figure = Figure::new("", "", panels).legend(legend);
        let layout = Layout::new(&figure);
        // Half a pixel beyond the edge is still drawn.
        let page = Bounds { least: [-0.5; 2], most: [layout.width + 0.5, layout.height + 0.5] };
        let labels: Vec<_> = layout.labels.iter().filter(|label| !label.text.is_empty()).collect();
        for (index, label) in labels.iter().enumerate() {
            let bounds = label.bounds();
            prop_assert!(page.contains(&bounds), "{label:?} is clipped");
            let other = labels[..index].iter().find(|other| bounds.overlaps(&other.bounds(), -0.01));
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
    assert_eq!(reader.info().width, 1700);
    // 300 dots to the inch, as dots to the metre.
    assert_eq!(reader.info().pixel_dims.map(|density| density.xppu), Some(11_811));
    assert_ne!(bytes, draw("10⁻⁴ µV"));
}
