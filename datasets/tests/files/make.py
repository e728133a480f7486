"""Writes one small made-up table in every binary format, and the types of Parquet and Arrow.

Needs pandas, polars, pyreadstat, pyarrow, openpyxl, xlwt, odfpy and R's haven.
"""

import datetime
import subprocess
from decimal import Decimal

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pyreadstat
import xlwt

days = [datetime.date(2024, 3, 15), None, datetime.date(1950, 1, 2)]
table = pd.DataFrame({"id": ["007", "Zoë", "x" * 300], "dose": [1.234, None, -2.0], "seen": days, "arm": [2.0, 1.0, 9.0]})
labels = {"column_labels": {"dose": "Daily dose"}}
values = {"variable_value_labels": {"arm": {1: "Placebo", 2: "Active", 9: "Unknown"}}}
missing = {"missing_ranges": {"arm": [{"lo": 8, "hi": 99}]}}
pyreadstat.write_sav(table, "plain.sav", **labels, **values, **missing)
pyreadstat.write_sav(table, "packed.sav", row_compress=True, **labels, **values, **missing)
pyreadstat.write_sav(table, "packed.zsav", compress=True, **labels, **values, **missing)
table = table.assign(arm=[2.0, 1.0, None])
pyreadstat.write_dta(table, "table.dta", **labels, **values)
pyreadstat.write_xport(table, "table.xpt", **labels)
subprocess.run(["Rscript", "-e", "haven::write_sas(haven::read_xpt('table.xpt'), 'table.sas7bdat')"], check=True)
table = table.assign(arm=pd.Categorical(["Active", "Placebo", None], ["Placebo", "Active"], ordered=True))
table.to_parquet("table.parquet")
table.astype({"arm": object}).to_feather("table.arrow")
table[["dose", "arm"]].to_feather("missing_category.arrow")
for name in ["table.xlsx", "table.ods"]:
    with pd.ExcelWriter(name) as book:
        pd.DataFrame({"Notes": ["made up"]}).to_excel(book, sheet_name="Notes", index=False)
        table.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
old = xlwt.Workbook()
sheet = old.add_sheet("Data")
for row, cells in enumerate([table.columns, *table.values]):
    for column, cell in enumerate(cells):
        if not pd.isna(cell):
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd" if column == 2 else "General"))
old.save("table.xls")

# Each file has two row groups or batches.
types = pa.table(
    {
        "small": pa.array([-128, None, 127], pa.int8()),
        "unsigned": pa.array([2**32 - 1, None, 0], pa.uint32()),
        "huge": pa.array([2**64 - 1, None, 1], pa.uint64()),
        "single": pa.array([0.5, None, float("nan")], pa.float32()),
        "decimal": pa.array([Decimal("1.25"), None, Decimal("-0.10")], pa.decimal128(5, 2)),
        "flag": [True, None, False],
        "bytes": [b"a", None, b"b"],
        "stamp": pa.array([86_400, None, -86_400], pa.timestamp("s", "Europe/Oslo")),
        "stay": pa.array([36 * 3_600_000, None, 0], pa.duration("ms")),
        "clock": [datetime.time(8, 30), None, datetime.time(23, 59, 59, 999_999)],
        "site": pa.DictionaryArray.from_arrays([2, None, 0], ["b10", "unused", "b9"]),
        "coded": pa.DictionaryArray.from_arrays([1, None, 0], [10, 20]),
        "nothing": pa.nulls(3),
        "list": [[1, 2], None, []],
        "record": [{"a": 1, "b": "x"}, None, {"a": 2, "b": "y"}],
    }
)
pyarrow.parquet.write_table(types, "types.parquet", row_group_size=2, compression="zstd", write_statistics=False)
pyarrow.feather.write_feather(types, "types.arrow", chunksize=2, compression="lz4")
grades = pl.DataFrame({"grade": pl.Series(["high", None, "low; mild"], dtype=pl.Enum(["low; mild", "unused", "high"]))})
grades.write_parquet("enum.parquet", row_group_size=2)
grades.write_ipc("enum.arrow", record_batch_size=2)
