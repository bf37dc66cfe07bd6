"""Turns sheets of text cells, as people type them, into a `Product` or a `Shop`.

The pipeline, in order:

1. Choose (`choosing`, `fitting`): decide which sheet holds which table.
2. Find the header (`layout`, `headers`): locate its row, and match its cells to columns and units.
   Matrices, precedence and settings have special header finders in their modules.
3. Open the table (`table`, `table_cells`): load the rows below the header into a `Table`. The
   table's reader may add columns, and then calls `Table.finalise_layout`, which drops totals and
   remarks (`rows`, `captions`), reports unread columns (`unread`), and checks for error cells.
   For a main table, `recognition` drives steps 2 and 3 without relying on known words:
   `main_header` finds the header, `overrides` applies the user's choices, `inference` recognises
   columns by their `contents` and by `hints`, and `reshaping`, `networks` and `arc_lists` rewrite
   unusual forms. `outline` finds the summary rows.
4. Parse cells: `numerals` and `quantities` for numbers, `times` and `dates` for durations and
   moments, `words` for keywords, `references` and `links` for cells that name parts, and `lists`
   for skills and equipment.
5. Read each table into model objects: `parts`, `precedence`, `blocking`, `crew`, `shifts`,
   `recovery`, `operations`, `settings`, and `matrix` for from-to tables.
6. Build the model (`product`, `shop`). These two modules drive steps 2 to 5, and trace each fault
   that the model finds back to its row.

Every step uses `schemas` (the tables and their columns), `units`, `spelling` (text normalisation)
and `reading` (which collects faults, so that the user sees all of them at once).

Terms:

- A *schema* declares a table. An *alias* is another accepted name for a table or a column.
- The *main table* is the one that an input cannot lack: `parts` or `operations`.
- A *column* is known by its name in the schema, and its *position* is its index in a row's cells.
- A row's *number* is the one that the user sees, from 1. Its *index* is into `Table.rows`.
- A cell is *blank* if it is empty or holds a placeholder such as `-` or `n/a`.
- A *fault* makes the input unusable, unless it is *deferred*: it then lies in an optional column or
  table, and stops only the jobs that need that. A *warning* could change a plan, and stands beside
  the result. A *note* could not: it names what is unread, or tells `check` how a sheet was read.

To add a column, declare it in `schemas` and parse it in its table's reader. To add a table, declare
it in `schemas`, list it in `PRODUCT` or `SHOP` there, and read it in `product` or `shop`.
"""
