"""Time biomark beside the tool its users would pick instead, on the same input in the same run.

usage: race.py BINARY [WORKLOAD ...]

biomark is timed as a whole process (best of 3). The peer gets both cores, and its
start-up, compilation and file reading are left out. All data but InstEval are simulated.
It needs R with lmerTest and glmnet, and the packages in requirements.txt.
Exits 0 when every ratio reaches its target.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the peers already run two workers; more threads only slow them
import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent
CORES = 2
RUNS_OF_BIOMARK = 3
rng = np.random.default_rng(0)


class Workload(NamedTuple):
    """One job, as biomark and as its peer would do it."""

    arguments: list[str | Path]
    time_peer: Callable[[], float]


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_r(name: str, table: Path) -> Callable[[], float]:
    """What times the workload of this name in peers.R."""
    command: list[str | Path] = ["Rscript", HERE / "peers.R", name, table]
    return lambda: float(subprocess.run(command, check=True, capture_output=True, text=True).stdout)


def save(path: Path, columns: dict[str, Any], features: Any = None) -> Path:
    """Writes a table of these columns, and then the columns of a matrix as f0, f1 and so on."""
    frame = pd.DataFrame(columns)
    if features is not None:
        frame = frame.join(pd.DataFrame(features.round(5)).add_prefix("f"))
    frame.to_csv(path, index=False)
    return path


def save_eeg(folder: Path, channels: int, rate: int, duration: int, onsets: Iterable[int] = ()) -> Any:
    """Writes autoregressive noise as eeg.edf, with a tone at each onset, and returns its samples."""
    import edfio
    from scipy.signal import lfilter

    samples = lfilter([1], [1, -0.9], rng.normal(0, 5, (channels, rate * duration)))
    signals = [
        edfio.EdfSignal(channel, rate, label=f"E{index}", physical_dimension="uV")
        for index, channel in enumerate(samples)
    ]
    tones = [edfio.EdfAnnotation(onset, None, "tone") for onset in onsets]
    edfio.Edf(signals, annotations=tones).write(folder / "eeg.edf")
    return samples


def extract(folder: Path, step: str, feature: str) -> list[str | Path]:
    """The arguments that run a recipe of one step and one feature on eeg.edf."""
    (folder / "recipe.toml").write_text(f"step = [{{ {step} }}]\nfeature = [{{ {feature} }}]")
    return ["extract", folder / "recipe.toml", folder / "eeg.edf"]


def lmm_intercepts(folder: Path) -> Workload:
    """1,000 features; 41 subjects x 3 rates x 2 cleanings; Satterthwaite tests."""
    subject, rate, cleaned = np.indices((41, 3, 2)).reshape(3, -1)
    design = {
        "id": subject,
        "group": np.where(subject < 17, "RTT", "TD"),
        "soa": np.array(["fast", "mid", "slow"])[rate],
        "dss": np.where(cleaned, "post", "pre"),
    }
    features = rng.normal(size=(41, 1000))[subject] + rng.normal(size=(246, 1000))
    table = save(folder / "t.csv", design, features)
    return Workload(["lmm", table, "f* ~ group * dss + soa + (1 | id)"], in_r("lmm-intercepts", table))


def lmm_slopes(folder: Path) -> Workload:
    """300 features; 100 subjects x 6 visits; random slopes."""
    subject, visit = np.indices((100, 6)).reshape(2, -1)
    levels = rng.normal(size=(100, 300))[subject]
    slopes = rng.normal(size=(100, 300))[subject]
    features = levels + 0.4 * visit[:, None] * slopes + rng.normal(size=(600, 300))
    table = save(folder / "t.csv", {"id": subject, "group": np.where(subject < 50, "a", "b"), "time": visit}, features)
    return Workload(["lmm", table, "f* ~ group * time + (time | id)"], in_r("lmm-slopes", table))


def glmm(folder: Path) -> Workload:
    """200 yes-or-no outcomes; 100 subjects x 6 visits; a random intercept by Laplace's approximation."""
    subject, visit = np.indices((100, 6)).reshape(2, -1)
    events = rng.normal(size=(100, 200))[subject] + rng.logistic(size=(600, 200)) > 0
    design = {"id": subject, "group": np.where(subject < 50, "a", "b"), "time": visit}
    table = save(folder / "t.csv", design, events.astype(int))
    options = ["--family", "binomial", "--quadrature", "1"]
    return Workload(["glmm", table, "f* ~ group * time + (1 | id)", *options], in_r("glmm", table))


def mmrm(folder: Path) -> Workload:
    """10 outcomes; 200 subjects x 6 visits, with dropout; unstructured. The peer gives no degrees of freedom."""
    subject, visit = np.indices((200, 6)).reshape(2, -1)
    walks = rng.normal(size=(200, 6, 10)).cumsum(axis=1).reshape(-1, 10)
    seen = visit <= rng.integers(2, 12, 200)[subject]
    subject, visit = subject[seen], visit[seen]
    design = {"id": subject, "group": np.where(subject < 100, "a", "b"), "visit": [f"v{number}" for number in visit]}
    table = save(folder / "t.csv", design, walks[seen])
    options = ["--subject", "id", "--time", "visit", "--ddf", "satterthwaite"]
    return Workload(["mmrm", table, "f* ~ group * visit", *options], in_r("mmrm", table))


def cox(folder: Path) -> Workload:
    """2,000 markers, one at a time beside two covariates; 500 patients."""
    design = {
        "time": rng.exponential(365, 500).round() + 1,
        "died": rng.integers(0, 2, 500),
        "age": rng.normal(60, 10, 500).round(),
        "male": rng.integers(0, 2, 500),
    }
    table = save(folder / "t.csv", design, rng.normal(size=(500, 2000)))
    return Workload(["cox", table, "Surv(time, died) ~ age + male", "--each", "f*"], in_r("cox", table))


def lmm_crossed(folder: Path) -> Workload:
    """InstEval: 73,421 rows; 2,972 x 1,128 crossed levels."""
    table = folder / "t.csv"
    subprocess.run(["Rscript", "-e", f"write.csv(lme4::InstEval, '{table}', row.names = FALSE)"], check=True)
    formula = "y ~ service * dept + (1 | s) + (1 | d)"
    return Workload(["lmm", table, formula, "--factor", "dept"], in_r("lmm-crossed", table))


def lasso_nested(folder: Path) -> Workload:
    """32 visits of 20 patients; 396 features in 4 sets; 15 combinations x 5 repeats x 20 folds x 3 inner folds."""
    set_sizes = {"h": 48, "a": 8, "t": 120, "n": 220}
    names = [f"{name}_{index}" for name, size in set_sizes.items() for index in range(size)]
    seen_twice = rng.choice(20, 12, replace=False)
    patient = np.r_[np.arange(20), seen_twice]
    severe = patient < 10
    features = rng.normal(size=(20, 396))[patient] + 0.5 * rng.normal(size=(32, 396))
    informative = [0, 60, 200]
    features[:, informative] += 1.5 * severe[:, None]
    columns = {"id": patient, "y": np.where(severe, "high", "low"), **dict(zip(names, features.T.round(5)))}
    table = save(folder / "t.csv", columns)

    options = "--label y --positive high --subject id --model lasso --inner-folds 3 --repeats 5 --combinations"
    for name in set_sizes:
        options += f" --set {name}={name}_*"
    return Workload(["classify", table, *options.split()], in_r("lasso-nested", table))


def svm_nested(folder: Path) -> Workload:
    """195 recordings of 32 subjects; 16 settings x 5 inner folds in each of 32 folds."""
    from sklearn import config_context, model_selection, pipeline, preprocessing, svm

    subject: Any = np.arange(195) % 32
    status = (subject >= 8).astype(int)
    # 22 correlated features reflect 5 hidden traits.
    traits = rng.normal(size=(32, 5))[subject] + 0.5 * rng.normal(size=(195, 5)) + 0.7 * status[:, None]
    features = traits @ rng.normal(size=(5, 22)) + 0.3 * rng.normal(size=(195, 22))
    table = save(folder / "t.csv", {"subject": subject, "status": status}, features)

    def peer() -> None:
        with config_context(enable_metadata_routing=True):
            search = model_selection.GridSearchCV(
                pipeline.make_pipeline(preprocessing.StandardScaler(), svm.SVC()),
                {"svc__C": [0.1, 1, 10, 100], "svc__gamma": [0.001, 0.01, 0.1, 1]},
                cv=model_selection.StratifiedGroupKFold(5),
            )
            model_selection.cross_val_predict(
                search,
                features,
                status,
                params={"groups": subject},
                cv=model_selection.LeaveOneGroupOut(),
                method="decision_function",
                n_jobs=CORES,
            )

    model_selection.cross_val_score(svm.SVC(), features, status, n_jobs=CORES)  # starts the workers
    options = (
        "--label status --positive 1 --subject subject --model svm --kernel rbf "
        "--cost 0.1,1,10,100 --gamma 0.001,0.01,0.1,1 --inner-folds 5"
    )
    return Workload(["classify", table, *options.split()], partial(seconds, peer))


def bootstrap(folder: Path) -> Workload:
    """200 correlations; 100 subjects; 10,000 resamples; BCa."""
    from scipy import stats

    features = rng.normal(size=(100, 200))
    score = rng.normal(size=100)
    table = save(folder / "t.csv", {"score": score}, features)

    def pearson(x: Any, y: Any, axis: int) -> Any:
        x = x - x.mean(axis, keepdims=True)
        y = y - y.mean(axis, keepdims=True)
        return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))

    def interval(feature: Any) -> Any:
        return stats.bootstrap((feature, score), pearson, paired=True, n_resamples=10000)

    def peer() -> None:
        list(ThreadPoolExecutor(CORES).map(interval, features.T))

    return Workload(["correlate", table, "--x", "f*", "--y", "score", "--bootstrap", "10000"], partial(seconds, peer))


def cluster(folder: Path) -> Workload:
    """41 subjects; 32 channels x 256 samples; 2,000 permutations."""
    import mne
    from scipy import ndimage, sparse, stats

    curves = ndimage.gaussian_filter(rng.normal(size=(41, 256, 32)), (0, 4, 1))
    subject, sample, channel = np.indices(curves.shape).reshape(3, -1)
    group = np.where(subject < 17, "a", "b")
    columns = {"id": subject, "group": group, "sample": sample, "channel": channel, "v": curves.ravel().round(5)}
    table = save(folder / "t.csv", columns)
    # The channels lie in a chain.
    neighbours = save(folder / "n.csv", {"a": range(31), "b": range(1, 32)})

    def peer() -> None:
        mne.stats.spatio_temporal_cluster_test(
            [curves[:17], curves[17:]],
            stats.t.ppf(0.975, 39),
            2000,
            stat_fun=mne.stats.ttest_ind_no_p,
            n_jobs=CORES,
            adjacency=sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(32, 32)).tocoo(),
            verbose="error",
        )

    options = "--subject id --over sample --channel channel --permutations 2000"
    return Workload(
        ["cluster-test", table, "v ~ group", "--neighbours", neighbours, *options.split()], partial(seconds, peer)
    )


def entropy(folder: Path) -> Workload:
    """32 channels x 60 segments x 2,000 samples; 40 scales."""
    import antropy
    import multiprocess

    segments = save_eeg(folder, channels=32, rate=1000, duration=120).reshape(-1, 2000)

    def curve(segment: Any) -> list[float]:
        tolerance = 0.5 * segment.std()
        coarse_grained = (segment[: 2000 // scale * scale].reshape(-1, scale).mean(1) for scale in range(1, 41))
        return [antropy.sample_entropy(means, 2, tolerance) for means in coarse_grained]

    def time_peer() -> float:
        curve(segments[0])  # compiles it
        with multiprocess.Pool(CORES) as pool:
            return seconds(lambda: pool.map(curve, segments))

    step = 'kind = "segments", length = 2.0, step = 2.0'
    feature = 'kind = "multiscale_entropy", m = 2, r = 0.5, scales = 40'
    return Workload(extract(folder, step, feature), time_peer)


def itpc(folder: Path) -> Workload:
    """64 channels x 300 trials x 2 s at 512 Hz; 22 frequencies over the whole epoch."""
    import mne

    rate = 512
    onsets = range(1, 301)
    frequencies = np.arange(4.0, 26.0)
    samples = save_eeg(folder, channels=64, rate=rate, duration=303, onsets=onsets)
    epochs = np.stack([samples[:, rate * (onset - 1) : rate * (onset + 1) + 1] for onset in onsets])

    def peer() -> None:
        cycles = np.linspace(3, 5, len(frequencies))
        mne.time_frequency.tfr_array_morlet(
            epochs, rate, frequencies, cycles, output="itc", n_jobs=CORES, verbose="error"
        )

    step = 'kind = "epochs", events = { tone = ["tone"] }, window = [-1.0, 1.0]'
    feature = f'kind = "itpc", frequencies = {frequencies.tolist()}, cycles = [3, 5], window = [-1.0, 1.0]'
    return Workload(extract(folder, step, feature), partial(seconds, peer))


class Race(NamedTuple):
    set_up: Callable[[Path], Workload]
    peer: str
    target: int  # how many times faster biomark must be


RACES = {
    "lmm-intercepts": Race(lmm_intercepts, "lmerTest", 300),
    "lmm-slopes": Race(lmm_slopes, "lmerTest", 100),
    "lmm-crossed": Race(lmm_crossed, "lmerTest", 5),
    "glmm": Race(glmm, "lme4", 50),
    "mmrm": Race(mmrm, "nlme", 500),
    "cox": Race(cox, "survival", 30),
    "lasso-nested": Race(lasso_nested, "glmnet", 20),
    "svm-nested": Race(svm_nested, "scikit-learn", 5),
    "bootstrap": Race(bootstrap, "SciPy", 20),
    "cluster": Race(cluster, "MNE", 10),
    "entropy": Race(entropy, "antropy", 5),
    "itpc": Race(itpc, "MNE", 5),
}


def main(binary: str, *names: str) -> int:
    missed_a_target = False
    for name in names or RACES:
        race = RACES[name]
        with tempfile.TemporaryDirectory() as folder:
            workload = race.set_up(Path(folder))
            command = [binary, *workload.arguments, "--format", "json"]
            run = partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)
            ours = min(seconds(run) for _ in range(RUNS_OF_BIOMARK))
            theirs = workload.time_peer()
        ratio = theirs / ours
        print(
            f"{name}: biomark {ours:.3f} s, {race.peer} {theirs:.2f} s, {ratio:.1f}x (target {race.target}x)",
            flush=True,
        )
        if ratio < race.target:
            missed_a_target = True
    return int(missed_a_target)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
