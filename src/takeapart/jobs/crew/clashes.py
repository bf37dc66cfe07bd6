"""The clashes between parts as arrays, for both searches."""

from collections.abc import Sequence

from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.precedence import to_csr


def clash_lists(product: Product, parts: Sequence[Part], time: Floats | Ints) -> tuple[Ints, Ints]:
    """For each of `parts`, those that it clashes with, as CSR. One that takes no time has none."""
    index = {part.id: i for i, part in enumerate(parts) if time[i] > 0}
    others: list[list[int]] = [[] for _ in parts]
    for part in index.keys() & product.clashes_of.keys():
        others[index[part]] = sorted(index[p] for p in product.clashes_of[part] if p in index)
    return to_csr(others)
