"""Which cost a sequence minimises."""

from takeapart.model.errors import InputError, quoted
from takeapart.model.product import Product


def objective_of(product: Product) -> str:
    """The objective in force: "matrix", "time" or "changes".

    Without a setting, it is "matrix" if the input has one, else "time" if any part has a time.
    """
    asked = product.settings.objective
    if product.matrix is not None:
        if asked not in (None, "matrix"):
            raise InputError(f"the objective is {quoted(asked)}, but this input has its own matrix")
        return "matrix"
    if asked == "matrix":
        raise InputError('the objective is "matrix", but only a .sop file brings one')
    timed = any(part.time is not None for part in product.parts)
    return asked or ("time" if timed else "changes")
