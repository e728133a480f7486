//! What the tests of the extractor share.
#![allow(dead_code)]

use biomark_models::random::{normal, stream};
use biomark_signals::io::Files;
use biomark_signals::{Extraction, Recipe, Recording};

/// Standard normal values.
pub fn noise(seed: u64, count: usize) -> Vec<f64> {
    let mut random = stream(seed, [0; 3]);
    (0..count).map(|_| normal(&mut random)).collect()
}

pub fn correlation<T: Copy + Into<f64>>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    let product = |a: &[T], b: &[T]| {
        let [mean_a, mean_b] = [a, b].map(|x| x.iter().map(|&value| value.into()).sum::<f64>() / x.len() as f64);
        a.iter().zip(b).map(|(&a, &b)| (a.into() - mean_a) * (b.into() - mean_b)).sum::<f64>()
    };
    product(a, b) / (product(a, a) * product(b, b)).sqrt()
}

pub fn extract(recipe: &str, recording: Recording) -> Extraction {
    Recipe::parse(recipe, "recipe.toml").unwrap().run(recording, "".as_ref(), &mut Files::default(), true).unwrap()
}

pub fn feature(found: &Extraction, row: usize, name: &str) -> Result<f64, String> {
    let (_, value) = found.rows[row].values.iter().find(|(column, _)| column == name).unwrap();
    value.clone()
}

#[track_caller]
pub fn assert_near(got: &[f64], want: &[f64], tolerance: f64) {
    assert_eq!(got.len(), want.len());
    for (got, want) in got.iter().zip(want) {
        assert!((got - want).abs() <= tolerance, "{got} is not {want}");
    }
}

pub fn widened(samples: &[f32]) -> Vec<f64> {
    samples.iter().copied().map(f64::from).collect()
}
