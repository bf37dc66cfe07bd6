"""Benchmarks of takeapart. Run `python -m benchmarks --help` in a checkout.

Start with `__main__`, which lists the benchmark sets. A set is a generator function of the data
folder and the first seed. It yields (text, met) pairs, where `met` says whether a target is met,
or is None for a line that has no target.

- The sets of the jobs are in `sequence_and_crew`, `recovery`, `lines` and `shops`. The others are
  in `cad`, `startup`, `limits`, `batches` and `reading`. Their helpers are in `common`.
- `generators` makes random inputs, and `oracles` and `line_oracle` find the optima of small ones.
  The tests use them too.
- `race` compares takeapart with peer solvers, and `papers` tests the claims of the papers.
- `cad_checks` checks a plan against the meshes of a CAD model.
- `gearbox` draws the example of that name.
"""
