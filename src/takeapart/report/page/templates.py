"""Renders the templates in assets/, with all text escaped and made printable."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from takeapart.model.errors import printable
from takeapart.report.charts.gantt import Gantt
from takeapart.report.page.blocks import Chart, FloorPlayer, ScenePlayer, Table
from takeapart.report.wording import LEFT_ALIGNED, format_tools


def render(template: str, /, **variables: object) -> str:
    return _environment().get_template(template).render(variables)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    kinds = {"table": Table, "chart": Chart, "gantt": Gantt}
    kinds |= {"floor": FloorPlayer, "playback": ScenePlayer}
    environment.tests |= {name: kind.__instancecheck__ for name, kind in kinds.items()}
    environment.globals["left"] = LEFT_ALIGNED
    environment.filters["tools"] = format_tools
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
