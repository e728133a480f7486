"""What goes into a frame comes out of it, in every library."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import biomark as bm

LIBRARIES = {"pandas": lambda frame: frame, "polars": pl.from_pandas, "pyarrow": pa.Table.from_pandas}
DOSES = ["none", "10 mg", "5 mg"]


@pytest.fixture(params=LIBRARIES)
def convert(request):
    return LIBRARIES[request.param]


def column(frame, name):
    return frame[name].to_pylist() if isinstance(frame, pa.Table) else list(frame[name])


def slopes(data, formula, **options):
    table = bm.lm(data, formula, **options).tables["coefficients"]
    return dict(zip(column(table, "term"), column(table, "estimate"), strict=True))


def test_tables_come_back_in_the_callers_library(convert, pbc):
    data = convert(pbc)
    fit = bm.lm(data, "albumin ~ age")
    assert {type(frame) for frame in [fit.tables["fit"], fit.vcov(), fit.predict(data)]} == {type(data)}


def test_a_dict_of_columns_gets_dicts():
    assert bm.ttest({"y": [1.0, 2.0, None, 6.0]}, "y ~ 1").tables["tests"]["estimate"] == [3.0]


@pytest.mark.parametrize(
    "dose",
    [
        pd.Categorical(DOSES * 2, [*DOSES, "unused"]),
        pl.Series(DOSES * 2, dtype=pl.Enum(DOSES)),
        pa.DictionaryArray.from_arrays([0, 1, 2] * 2, DOSES),
    ],
)
def test_categories_keep_their_order(dose):
    found = slopes({"dose": dose, "y": [1, 5, 3, 2, 6, 4]}, "y ~ dose")
    assert list(found) == ["(Intercept)", "dose[10 mg]", "dose[5 mg]"]
    assert list(found.values()) == pytest.approx([1.5, 4, 2])


def test_ordered_categories_are_a_scale(pbc):
    baseline = pbc[pbc.day == 0]
    names = ["one", "two", "three", "four"]
    named = baseline.assign(stage=pd.Categorical.from_codes(baseline.stage - 1, names, ordered=True))
    by_name, by_number = (bm.ordinal(data, "stage ~ albumin").tables["fit"] for data in (named, baseline))
    assert by_name.log_likelihood[0] == pytest.approx(by_number.log_likelihood[0])


@pytest.mark.parametrize("dtype", ["float64", "Float64", "Int64", "float32", "object", "double[pyarrow]"])
def test_missing_numbers_are_left_out(dtype, convert):
    frame = pd.DataFrame({"y": pd.Series([1, None, 2, 6], dtype=dtype)})
    with pytest.warns(bm.DataWarning, match="1 of 4 rows"):
        assert column(bm.ttest(convert(frame), "y ~ 1").tables["tests"], "estimate") == [3]


def test_booleans_are_levels_and_numbers(convert):
    frame = convert(pd.DataFrame({"ill": pd.array([True, False, None, True, False], "boolean"), "y": [4, 1, 9, 6, 3]}))
    assert slopes(frame, "y ~ ill") == pytest.approx({"(Intercept)": 2, "ill[True]": 3})
    assert slopes(frame, "y ~ ill", reference={"ill": True}) == pytest.approx({"(Intercept)": 5, "ill[False]": -3})
    assert slopes(frame, "y ~ I(2 * ill)")["I(2 * ill)"] == pytest.approx(1.5)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_dates_count_days_by_their_own_clock(zone, convert):
    seen = pd.to_datetime(["2020-01-01", "2020-01-03", None, "2020-01-07"]).tz_localize(zone)
    frame = convert(pd.DataFrame({"seen": seen, "born": datetime.date(2020, 1, 1)}))
    assert column(bm.ttest(frame, "seen - born ~ 1").tables["tests"], "estimate") == pytest.approx([8 / 3])


def test_a_single_precision_number_meets_its_own_limit(convert):
    frame = convert(pd.DataFrame({"y": np.array([5.7, 5.7, 7, 1], np.float32)}))
    assert column(bm.describe(frame, where="y >= 5.7").tables["numeric"], "n") == [3]


def test_long_identifiers_stay_distinct(convert):
    ids = pd.array([2**60, 2**60 + 1, 2**60 + 2, None], "Int64")
    frame = convert(pd.DataFrame({"id": ids, "y": [1, 2, 6, 100]}))
    assert column(bm.ttest(frame, "y ~ 1", subject="id").tables["tests"], "df") == [2]


def test_many_rows_of_text_have_the_levels_of_few(convert):
    rows = np.arange(3000)
    frame = pd.DataFrame({"region": np.array(["NA", "EU", None])[rows % 3], "y": rows % 3 + rows % 2})
    assert slopes(convert(frame), "y ~ region") == pytest.approx({"(Intercept)": 1.5, "region[NA]": -1})


def test_a_stray_word_among_numbers_is_refused_with_its_cure():
    frame = pd.DataFrame({"x": [1, 2, "lost", 3, 4.5, 7], "y": [2, 4, 5, 6, 9, 14.0]}).assign(
        y=lambda f: f.y + [1, -1] * 3
    )
    with pytest.raises(bm.Error, match='na="lost"'):
        bm.lm(frame, "y ~ x")
    assert list(slopes(frame, "y ~ x", na="lost")) == ["(Intercept)", "x"]


def test_a_column_of_lists_matters_only_when_it_is_used(convert):
    frame = convert(pd.DataFrame({"y": [1, 2, 6], "tags": [[1], [2], []]}))
    assert column(bm.ttest(frame, "y ~ 1").tables["tests"], "estimate") == [3]
    with pytest.raises(bm.Error, match="tags"):
        bm.ttest(frame, "tags ~ 1")


def test_a_named_index_is_a_column(sleep):
    plain, indexed = (bm.lmm(data, "Reaction ~ Days + (1 | Subject)") for data in (sleep, sleep.set_index("Subject")))
    assert plain.tables["fixed"].equals(indexed.tables["fixed"])


@pytest.mark.parametrize("data", [[1, 2], np.ones((3, 2)), pd.Series([1, 2]), {"y": 1}, {"y": [1], "x": [1, 2]}, {}])
def test_what_is_no_table_is_refused(data):
    with pytest.raises(bm.Error):
        bm.describe(data)


def test_a_dict_whose_rows_may_not_match_is_refused(sleep):
    for columns in [sleep.to_dict(), {"Reaction": sleep.Reaction, "Days": sleep.Days.sort_values()}]:
        with pytest.raises(bm.Error, match="frame|indexes"):
            bm.lm(columns, "Reaction ~ Days")


def test_a_column_that_cannot_be_converted_does_not_stop_the_others():
    columns = {"y": [1, 2, 6], "broken": ["\udc80"] * 3, "months": np.arange(3).astype("m8[M]")}
    assert bm.ttest(columns, "y ~ 1").tables["tests"]["estimate"] == [3]


def test_new_data_are_read_as_those_of_the_fit_were():
    frame = pd.DataFrame({"x": ["<2", 2, 3, 4], "y": [3, 3, 5, 9]})
    assert bm.lm(frame, "y ~ x", beyond_limits="half").predict(frame).estimate[0] == pytest.approx(2)
