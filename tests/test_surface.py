"""Programs depend on all that `surface.txt` lists. To add to it: python tests/test_surface.py"""

import inspect
import re
from pathlib import Path

import pytest
import typer

import takeapart
from takeapart.cli.app import app
from takeapart.formats.tables.schemas import PRODUCT, SHOP
from takeapart.model.parameters import PARAMETERS
from takeapart.model.settings import KEYS
from takeapart.web.server import new_app

PINNED = Path(__file__).with_name("surface.txt")


def python_surface():
    for name in takeapart.__all__:
        public = getattr(takeapart, name)
        yield f"python {name}"
        is_error = inspect.isclass(public) and issubclass(public, Exception)
        for place, given in enumerate(
            () if is_error else inspect.signature(public).parameters.values()
        ):
            position = "" if given.kind is given.KEYWORD_ONLY else f" at {place}"
            default = "" if given.default is given.empty else "="
            yield f"python {name}({given.name}{default}){position}"


def surface():
    yield from python_surface()
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for option in command.params for flag in option.opts if flag.startswith("-"))
        yield from (f"command {name} {flag}".strip() for flag in ("", *flags))
    for path, methods in new_app().openapi()["paths"].items():
        yield from (f"route {method.upper()} {path}" for method in methods)
    yield from (f"column {s.name}.{column}" for s in (*PRODUCT, *SHOP) for column in s.columns)
    yield from (f"setting {key}" for key in (*KEYS, *PARAMETERS))


def test_the_public_surface_is_exactly_the_pinned_one():
    pinned, found = set(PINNED.read_text().splitlines()), set(surface())
    assert (sorted(pinned - found), sorted(found - pinned)) == ([], [])


def documented(docstring, *titles):
    """The names that have an entry in some sections of a docstring."""
    sections = re.findall(rf"^(?:{'|'.join(titles)}):\n((?:    .*\n?)+)", docstring, re.MULTILINE)
    return set(re.findall(r"^    (\w+):", "".join(sections), re.MULTILINE))


@pytest.mark.parametrize("name", takeapart.__all__)
def test_help_describes_every_parameter_result_and_error(name):
    public = getattr(takeapart, name)
    text = inspect.cleandoc(public.__doc__)
    if inspect.isfunction(public):
        signature = inspect.signature(public)
        assert documented(text, "Args") == set(signature.parameters)
        assert ("\nReturns:\n" in text) == (signature.return_annotation is not None)
        assert "InputError" in documented(text, "Raises")
    elif not issubclass(public, Exception):
        assert documented(text, "Args", "Attributes") >= set(inspect.signature(public).parameters)


if __name__ == "__main__":
    lines = {*PINNED.read_text().splitlines(), *surface()}
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)))
