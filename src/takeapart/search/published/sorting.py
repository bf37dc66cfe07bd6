"""A sort for kernels, which works in place because they cannot allocate."""

from takeapart.search.kernels.compiling import Floats, Ints, routine


@routine
def sort_by(keys: Floats | Ints, items: Ints, sign: float) -> None:
    """Shellsort `items` by `sign * keys[item]`. Among equal keys the lower item comes first."""
    gap = 1
    while 3 * gap + 1 < len(items):
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, len(items)):
            item, position = items[start], start
            key = sign * keys[item]
            while position >= gap:
                other = items[position - gap]
                if sign * keys[other] < key or (sign * keys[other] == key and other < item):
                    break
                items[position] = other
                position -= gap
            items[position] = item
        gap //= 3
