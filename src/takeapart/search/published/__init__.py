"""The papers' metaheuristics on removal orders. A job supplies only the cost function.

Read `operators` (the chromosome, its crossover and its mutation), `population` and `evolution` (the
driver) first. Then each of `ga`, `dwoa`, `sso`, `stlbo` and `aga` is one algorithm. `algorithms`
lists those of sequence and crew, and `sorting` is a sort for kernels.
"""
