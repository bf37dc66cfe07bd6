"""Work that takes several runs: `compare`, `batch` and ranges of sizes (`sweep.py`).

`pool.py` and `cluster.py` run them in parallel. `survey.py` describes an input without planning.
"""
