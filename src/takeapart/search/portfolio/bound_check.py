"""The check that keeps a wrong lower bound from becoming a proof."""

from takeapart.model.errors import InternalError

# Bounds are long sums of floats, so they may exceed the optimum by this fraction of it.
_ROUNDING = 1e-8


def require_true_bound(bound: float, value: float, scale: float = 0.0) -> None:
    """Raise InternalError if a lower bound exceeds the value of a known plan.

    `scale` is the magnitude of the numbers from which both were computed, if that exceeds the
    value.
    """
    if not bound <= value + _ROUNDING * max(abs(value), scale):
        raise InternalError(f"its bound of {bound:.12g} lies beyond a plan of {value:.12g}")
