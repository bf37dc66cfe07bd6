"""Results for a notebook: as records, as charts, and as the HTML with which they display."""

from typing import Any

from takeapart.api.audit import audit
from takeapart.api.inputs import File
from takeapart.api.results import checked_document, restore_subject
from takeapart.model.comparison import Comparison
from takeapart.model.display import as_html, subject_of
from takeapart.model.errors import InputError
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.registry.jobs import JOBS
from takeapart.report.charts import svg
from takeapart.report.charts.clock import Clock
from takeapart.report.comparison import curves_svg


class _Svg(str):
    """The text of an SVG file, which a notebook shows as a picture."""

    __slots__ = ()

    def _repr_svg_(self) -> str:
        return str(self)


def records(
    product: Product | Shop, result: Result[Any], *, plan: int = 1, map: File | None = None
) -> list[dict[str, Any]]:
    """Check a result, and return its steps as rows for `pandas.DataFrame` or `polars.DataFrame`.

    Args:
        product: The `Product` or the `Shop` that was planned.
        result: The result of any job.
        plan: The number of the plan from a Pareto set, counted from 1.
        map: For a shop, the path of a map to use in place of the one that the result records.

    Returns:
        A dict for each step, and in a shop also for each trip with a job. All have the same keys,
        and their values are text, numbers, booleans or dates. Times are in seconds.

    Raises:
        InputError: The plan number is wrong, or the result does not fit the input.
        NoPlanError: The result breaks rules. The message has a line for each.
        TypeError: `product` or `result` has the wrong type, such as a path.
    """
    return checked_document(product, result, plan, map).records()


def charts(
    product: Product | Shop,
    result: Result[Any] | Comparison,
    *,
    plan: int = 1,
    map: File | None = None,
) -> dict[str, str]:
    """Check a result, and return each chart of its page as SVG.

    Args:
        product: The `Product` or the `Shop` that was planned.
        result: The result of any job, or a `Comparison`, whose one chart is "convergence".
        plan: The number of the plan from a Pareto set, counted from 1.
        map: For a shop, the path of a map to use in place of the one that the result records.

    Returns:
        The text of an SVG file for each chart, by a name such as "schedule", in the order of the
        page. A notebook shows such a text as a picture.

    Raises:
        InputError: The plan number is wrong, or the result does not fit the input.
        NoPlanError: The result breaks rules. The message has a line for each.
        TypeError: `product` or `result` has the wrong type, such as a path.
    """
    if isinstance(result, Comparison):
        return {"convergence": _Svg(curves_svg(result, JOBS[result.job].clock(product)))}
    from takeapart.report.page.build import progress_chart

    document = checked_document(product, result, plan, map)
    job, subject, number = document.job, document.subject, document.number
    found = [
        *job.page_content(subject, document.result, number).charts(number),
        *progress_chart(document.result, job.clock(subject)),
    ]
    return {chart.title: _Svg(svg.stacked(chart.pictures(), chart.title)) for chart in found}


@as_html.register(Result)
def _result_html(result: Result[Any]) -> str:
    from takeapart.report.page.notebook import result_html, stored_result_html

    try:
        if (given := subject_of(result)) is not None:
            subject, restored = restore_subject(given, result, None, None)
            if not audit(subject, restored):
                job = JOBS[result.job]
                content = job.page_content(subject, restored, 1)
                return result_html(content, subject, restored, job.clock(subject))
    except InputError:  # A shop's map is no longer where it was.
        pass
    return stored_result_html(result)


@as_html.register
def _input_html(subject: Product | Shop) -> str:
    from takeapart.report.page.notebook import input_html

    return input_html(subject)


@as_html.register
def _comparison_html(comparison: Comparison) -> str:
    from takeapart.report.page.notebook import comparison_html

    return comparison_html(comparison, comparison_clock(comparison))


def comparison_clock(comparison: Comparison) -> Clock:
    """The clock of the subject that `compare` was given, or else one in seconds."""
    subject = subject_of(comparison)
    return Clock() if subject is None else JOBS[comparison.job].clock(subject)
