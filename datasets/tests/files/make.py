"""Writes one small made-up table in every binary format. Needs pandas, pyreadstat, pyarrow, openpyxl, xlwt, odfpy and R's haven."""

import datetime
import subprocess

import pandas as pd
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
