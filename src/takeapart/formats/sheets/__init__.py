"""The first stage of reading tables: a file's bytes go in, and rows of text cells come out.

Nothing here interprets a cell; that is left to the package `tables`. Read in this order:

1. `sheet` defines `Sheet`, the common interface to a CSV file and a worksheet.
2. `delimited` implements it for CSV files.
3. `workbook` opens a workbook with `xlsx`, `xls` or `ods`, and gives a `Sheet` for each worksheet.

`writing` goes the other way, from rows of text to an .xlsx file.
"""
