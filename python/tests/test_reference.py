"""Every reference case gives R's numbers through the package's functions, on frames that Python read."""

import csv
import json
import math
import re
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import biomark as bm
from biomark import _native

REFERENCE = Path(__file__).parents[2] / "tests/reference"
CASES = [case for file in sorted((REFERENCE / "cases").glob("*.json")) for case in json.loads(file.read_text())]
SCHEMAS = {schema["name"]: schema for schema in json.loads(_native.schemas())}
TERM_COLUMNS = ("term", "other", "group")


def zero_padded(path):
    """The columns of identifiers such as 007, which a user has to read as text."""
    with open(path) as file:
        return {name for row in csv.DictReader(file) for name, cell in row.items() if re.fullmatch(r"0\d+", cell)}


def read_pandas(path):
    return pd.read_csv(path, dtype=dict.fromkeys(zero_padded(path), str))


def read_polars(path):
    overrides = dict.fromkeys(zero_padded(path), pl.String)
    return pl.read_csv(
        path, schema_overrides=overrides, infer_schema_length=None, null_values=["NA"], try_parse_dates=True
    )


def call(arguments, read):
    """The call that a command line stands for."""
    name, *words = arguments
    options = {option["name"]: option for option in SCHEMAS[name]["options"]}
    positional, keywords = [], {}
    while words:
        word = words.pop(0)
        if not word.startswith("--"):
            positional.append(read(word) if word.endswith(".csv") else word)
            continue
        flag, *joined = word[2:].split("=", 1)
        key, words = flag.replace("-", "_"), joined + words
        option = options.get(key, {"type": "level", "list": True})
        values = [True] if option["type"] == "switch" else [words.pop(0)]
        if option["type"] in ("number", "integer"):
            values = [(int if option["type"] == "integer" else float)(part) for part in values[0].split(",")]
        key = "lambda_" if key == "lambda" else key
        keywords[key] = keywords.get(key, []) + values if option["list"] else values[0]
    return getattr(bm, name.replace("-", "_"))(*positional, **keywords)


def rows_of(frame):
    rows = frame.to_dicts() if isinstance(frame, pl.DataFrame) else frame.to_dict("records")
    return [{name: None if pd.isna(cell) else cell for name, cell in row.items()} for row in rows]


def key_of(row, columns):
    def part(column):
        text = str(row.get(column)).removesuffix(".0")
        return tuple(sorted(text.replace(" ", "").split(":"))) if column in TERM_COLUMNS else text

    return tuple(map(part, columns))


def agrees(table, column, got, want):
    """As in tests/reference.rs."""
    if not isinstance(want, int | float) or got is None:
        return got == want or (want is None and math.isinf(got))
    absolute = table.get("abs_by_column", {}).get(column)
    if not column.startswith("p_"):
        return abs(got - want) <= table["rel"] * abs(want) + (table["abs"] if absolute is None else absolute)
    if abs(got - want) <= (1e-300 if absolute is None else absolute):
        return True
    return min(got, want) > 0 and abs(math.log(got / want)) <= 3 * table["rel"] * max(1, -math.log(want))


def assert_has_words(words, text):
    for word in words:
        keyword = re.sub(r"--([a-z-]+) ?(.*)", lambda flag: flag[1].replace("-", "_") + "=", word)
        assert keyword.lower() in text.lower()


@pytest.mark.parametrize("read", [read_pandas, read_polars])
@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"])[:100])
def test_case(case, read, monkeypatch):
    monkeypatch.chdir(REFERENCE)
    if "refuses" in case:
        with pytest.raises(bm.Error) as refusal:
            call(case["args"], read)
        assert_has_words(case["refuses"], str(refusal.value))
        return
    result = call(case["args"], read)
    assert_has_words(case.get("warns", []), "\n".join(result.warnings))
    for name, table in case["expect"].items():
        rows = rows_of(result.tables[name]) if table["rows"] else []
        assert not table["complete"] or len(rows) == len(table["rows"])
        by_key = {key_of(row, table["keys"]): row for row in rows}
        for want in table["rows"]:
            got = by_key[key_of(want, table["keys"])]
            for column in want.keys() - table["keys"]:
                assert agrees(table, column, got[column], want[column]), (name, column, got, want)
