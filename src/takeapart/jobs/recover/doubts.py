"""What the input of `recover` holds that may not have the effect that the user expects."""

from collections.abc import Iterator

from takeapart.model.errors import listed
from takeapart.model.product import Product
from takeapart.model.valuation import appraise


def doubts(product: Product) -> Iterator[str]:
    """Yield a warning for each input that may not have the effect that the user expects."""
    parts, valuations = product.parts, appraise(product)
    demanded = [part.id for part in parts if valuations[part.id].duty == "demanded"]
    if destroyed := [part for part in demanded if valuations[part].destroyed]:
        yield (
            f"The demand for {listed(destroyed)} is met by a destructive removal, and the profit "
            "still counts the residual value."
        )
    if not_hazardous := [part.id for part in parts if part.disposal and not part.hazardous]:
        names = listed(not_hazardous)
        yield f"The disposal of {names} is not counted: only hazardous parts cost it."
    if not product.contacts and any(finding.lost for finding in product.damage):
        yield "There is no table contacts, so lost contacts do not lower any value."
