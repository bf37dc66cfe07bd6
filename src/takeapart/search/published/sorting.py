"""Sorting within a kernel."""

from takeapart.search.kernels.compiling import Floats, Ints, routine


@routine
def sort_by(keys: Floats | Ints, items: Ints, sign: float) -> None:
    """Shell's sort of `items` by `sign` times their keys, and of equals by their number."""
    gap = 1
    while 3 * gap + 1 < len(items):
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, len(items)):
            item, at = items[start], start
            key = sign * keys[item]
            while at >= gap:
                other = items[at - gap]
                if sign * keys[other] < key or (sign * keys[other] == key and other < item):
                    break
                items[at] = other
                at -= gap
            items[at] = item
        gap //= 3
