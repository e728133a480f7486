//! Whole analyses on the bundled trial.
#![allow(missing_docs)]

use biomark::{Classify, Lmm, Wilcoxon};
use criterion::{Criterion, criterion_group, criterion_main};

fn analyses(criterion: &mut Criterion) {
    let visits = biomark::bundled::pbc();

    let slopes = Lmm::new("log(bili) ~ years * arm + (years | id)");
    criterion.bench_function("lmm, random slopes", |timer| timer.iter(|| slopes.fit(&visits).unwrap()));

    let exact = Wilcoxon::new("bili + albumin + ast ~ arm").filter("day == 0 and id <= 200");
    criterion.bench_function("wilcoxon, exact with ties", |timer| timer.iter(|| exact.fit_each(&visits).unwrap()));

    let features = ["age", "bili", "albumin", "platelet"];
    let lasso = Classify::new("stage == 4").subject("id").features(features).filter("id <= 40");
    criterion.bench_function("lasso, nested", |timer| timer.iter(|| lasso.fit(&visits).unwrap()));
}

criterion_group!(benches, analyses);
criterion_main!(benches);
