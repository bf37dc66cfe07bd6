"""Reads input files into models, and writes results to files.

A product or a shop is read in three stages, which are best studied in this order:

1. `source` recognises the kind of input: a folder, a workbook, a CSV file or a benchmark file.
2. The package `sheets` turns CSV files and worksheets into rows of text cells.
3. The package `tables` finds headers, columns and values in those rows, and builds the model.

The other modules stand alone:

- `sop`, `psplib`, `alb`, `fjs` and `jobshop` read the formats of public benchmarks, in place of
  stages 2 and 3.
- The package `projects` reads and writes the files of MS Project and Primavera. `summaries` passes
  the links of summary tasks on, for it and for `tables`.
- `maps` reads a shop's road map through `lif` or `opentcs`, and `vda5050` writes vehicle orders.
- `meshes` reads and writes STL files, `results` JSON results, and `plans` plan workbooks.
- `text` reads and decodes files within the size limits, and `output` writes files atomically.

Throughout, a *fault* is something wrong with an input, and its *place* is the text that tells the
user where it is, such as `parts.csv row 4, column time`. A parameter called `what` is the phrase by
which a message names a value, such as `the time of "pump"`.
"""
