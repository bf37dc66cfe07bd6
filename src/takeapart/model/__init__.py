"""Frozen, validated data in the user's ids and units. It imports no other package of takeapart.

Read in this order:

- A product: its rows are in `part.py`, `contacts.py` and `damage.py`. `product_tables.py` holds
  them with their lookups, `validation.py` checks them, and `product.py` is the public class.
- What follows from a product: `precedence.py` (which parts can come out), `condition.py` (what
  damage changes) and `valuation.py` (what each part is worth).
- A crew: its rows are in `crew.py` and `calendars.py`, and `crew_validation.py` checks them.
  `site.py` resolves them into people and tasks, with `staffing.py`, `links.py` and `times.py`.
  `crew_warnings.py` says what is assumed.
- A shop: `shop.py`, with its layout in `floor.py` and `roads.py`.
- `origin.py` is what a product or a shop keeps of its file: the options and warnings of reading.
- Options: `settings.py`, `parameters.py` and `objectives.py`.
- Outputs: `result.py`, `plan_rows.py` and `comparison.py`.
- Support: `errors.py`, `values.py` (parsers of single values), `optional.py` and `frozen.py`.
"""
