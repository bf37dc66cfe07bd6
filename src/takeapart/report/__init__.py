"""Shows results to people: as text, as an HTML page, as a workbook and as a glTF animation.

`removal.py`, `recovery.py`, `line.py` and `shop.py` write each job's text, and the modules of the
same names in `page/` its part of the page. `instructions/` writes the sheets for the workers. The
job's registration says which to use.
"""
