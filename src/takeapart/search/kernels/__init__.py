"""Support for kernels: the inner loops of the searches, which Numba compiles to machine code.

Read `compiling` first: it has the decorators and the rules for writing a kernel. `rng` gives
kernels random numbers. `caching` keeps their machine code on disk, under a name from `fingerprint`.
"""
