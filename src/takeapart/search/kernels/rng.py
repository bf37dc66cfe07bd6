"""Random numbers for kernels: SplitMix64, with its state in an array of one."""

import numpy as np

from takeapart.search.kernels.compiling import Bits, inlined, signed


def new_rng(seed: int, stream: int) -> Bits:
    """Return the initial state of the random stream number `stream`. Each search has one."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def mix_bits(bits: np.uint64) -> np.uint64:
    """Scramble 64 bits with the output function of SplitMix64. It also serves as a hash."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(rng: Bits) -> float:
    """Draw a number above 0 and below 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return (float(signed(mix_bits(rng[0]) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def random_int(rng: Bits, limit: int) -> int:
    """Draw an integer from 0 to `limit` - 1."""
    return int(uniform(rng) * limit)


@inlined
def log_uniform_int(rng: Bits, maximum: int) -> int:
    """Draw an integer from 1 to `maximum` whose logarithm is about uniformly distributed."""
    return int((maximum + 1.0) ** uniform(rng))
