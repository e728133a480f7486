"""What a result can be asked, and how faults are told."""

import doctest
import pickle
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import biomark as bm

SLEEP_MODEL = "Reaction ~ Days + (Days | Subject)"


def test_a_regression_has_the_covariances_and_predictions_of_least_squares(pbc):
    fit = bm.lm(pbc, "albumin ~ age + bili")
    x = np.c_[np.ones(len(pbc)), pbc.age, pbc.bili]
    coefficients, (squares,), *_ = np.linalg.lstsq(x, pbc.albumin, rcond=None)
    assert list(fit.vcov().index) == ["(Intercept)", "age", "bili"]
    np.testing.assert_allclose(fit.vcov(), squares / (len(x) - 3) * np.linalg.inv(x.T @ x), rtol=1e-8)
    np.testing.assert_allclose(fit.observations().residual, pbc.albumin - x @ coefficients, atol=1e-9)

    new = pd.DataFrame({"age": [50, np.nan], "bili": [2, 1]}, index=["a", "b"])
    with pytest.warns(bm.DataWarning):
        predicted = fit.predict(new).estimate
    assert predicted["a"] == pytest.approx(coefficients @ [1, 50, 2]) and np.isnan(predicted["b"])


def test_a_mixed_model_predicts_for_a_subject_or_for_the_population(sleep):
    """lme4's predict, with and without re.form = NA."""
    fit = bm.lmm(sleep, SLEEP_MODEL)
    first = sleep.head(1)
    assert fit.predict(first).estimate[0] == pytest.approx(253.6637, abs=1e-2)
    assert fit.predict(first, population=True).estimate[0] == pytest.approx(251.4051, abs=1e-4)


def test_a_cox_model_and_its_lasso_give_the_same_risks(pbc):
    baseline, death = pbc[pbc.day == 0], "Surv(follow_up_days, status == 'Died')"
    survival = bm.cox(baseline, f"{death} ~ bili", ties="breslow").predict(baseline, times=1000).estimate
    lasso = bm.classify(baseline, label=death, features="bili", lambda_=1e-9, at=1000, folds=2, permutations=0)
    np.testing.assert_allclose(lasso.predict(baseline).risk_1000, 1 - survival, atol=1e-6)


def test_only_one_regression_has_covariances(pbc):
    for result, words in [(bm.ttest(pbc, "bili ~ arm"), "no model"), (bm.lm(pbc, "bili + age ~ arm"), "2 results")]:
        with pytest.raises(bm.Error, match=words):
            result.vcov()


def test_hints_and_warnings_name_keywords_and_point_at_the_caller(pbc):
    with pytest.warns(bm.DataWarning, match='subject="id"') as caught:
        result = bm.ttest(pbc, "bili ~ arm")
    assert caught[0].filename == __file__ and result.warnings == [str(caught[0].message)]
    with pytest.raises(bm.Error, match="did you mean 'subject'"):
        bm.ttest(pbc, "bili ~ arm", subjct="id")
    with pytest.raises(bm.Error) as refusal:
        bm.ttest(pbc, "billi ~ arm")
    assert pickle.loads(pickle.dumps(refusal.value)).cause == "unknown_column"


def test_options_take_pythons_own_values(pbc):
    result = bm.lm(
        pbc, "albumin ~ stage", factor=pd.Index(["stage"]), reference={"stage": np.int64(4)}, seed=np.int64(2)
    )
    assert "stage[1]" in list(result.tables["coefficients"].term)
    for value in [float("nan"), object(), pbc]:
        with pytest.raises(bm.Error):
            bm.lm(pbc, "albumin ~ stage", conf_level=value)


def test_a_result_is_shown_and_saved(sleep, tmp_path):
    fit = bm.lmm(sleep, SLEEP_MODEL)
    assert "251" in repr(fit)
    assert fit._repr_html_().count("<svg") == len(fit.figures) > 0 and "body {" not in fit._repr_html_()
    fit.save(tmp_path / "sleep.docx", style="apa")
    assert "word/document.xml" in zipfile.ZipFile(tmp_path / "sleep.docx").namelist()
    fit.save(tmp_path / "all")
    assert (tmp_path / "all/report.html").exists()
    with pytest.raises(bm.Error, match="no format"):
        fit.save(tmp_path / "sleep.xyz")


def test_the_data_are_never_saved_over(pbc_path, tmp_path):
    copy = shutil.copy(pbc_path, tmp_path)
    with pytest.raises(bm.Error):
        bm.describe(copy).save(copy)
    assert Path(copy).read_bytes() == pbc_path.read_bytes()


def test_the_examples_of_the_help_and_the_manual_run(python, tmp_path, monkeypatch):
    assert python("-m", "biomark", "demo", "--out", ".", "--no-run").returncode == 0
    monkeypatch.chdir(tmp_path)
    Path("new_cohort.csv").write_text("id,bili\n401,0.8\n402,6.5\n")
    shutil.copy(Path(__file__).parents[2] / "tests/reference/tables/sleep.csv", ".")
    ids, times = np.indices((8, 10)).reshape(2, -1)
    pd.DataFrame({"id": ids, "time": times, "value": np.sin(ids + times**2)}).to_csv("erp.csv", index=False)
    # `classify` saves the model that `predict` reads.
    documented = [bm, *(getattr(bm, name) for name in sorted(bm.__all__) if name[0].islower())]
    examples = [example for item in documented for example in doctest.DocTestParser().get_examples(item.__doc__)]
    assert len(examples) > 25
    names = {"biomark": bm}
    for example in examples:
        if doctest.SKIP not in example.options:
            exec(example.source, names)
    for page in ["README.md", "docs/python.md"]:
        text = (Path(__file__).parents[2] / page).read_text()
        for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
            if "mne" not in block:
                exec(block, names)
