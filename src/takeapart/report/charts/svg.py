"""Builders of SVG elements. They escape all text that is not already `Markup`."""

import re
from collections.abc import Iterable, Sequence
from itertools import accumulate
from string import digits

from markupsafe import Markup, escape
from rich.cells import cell_len

from takeapart.model.errors import printable

WIDTH = 960  # of every chart, in SVG units
# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b87800", "#3a9ad0", "#555555", "#8a7f00")
GREY, GRID, INK = "#b9bec6", "#e3e6ea", "#1d2430"
# Estimated widths of the narrow and wide characters, in SVG units.
_CHARACTER_WIDTHS = (
    dict.fromkeys(" .,:;-Iijlftr", 4.5) | dict.fromkeys("…mwMW", 11) | dict.fromkeys(digits, 7.7)
)
# The look of each class. It is written as attributes, so that a chart needs no style sheet.
_STYLES: dict[object, dict[str, object]] = {
    "on-bar": {"fill": "white"},
    "haloed": {"paint_order": "stroke", "stroke": "white", "stroke_width": 3},
    "junction": {"fill": "#566070", "font_size": 10},
    "arc": {"fill": "none", "stroke": "#8d96a3", "stroke_width": 1.2},
    "station": {"fill": "#f2f4f7", "stroke": "#566070"},
    "conveyor": {"fill": "none", "stroke": "#566070", "stroke_width": 2},
    "walk": {"fill": "none", "stroke": "#d55e00", "stroke_width": 1.8},
    "road": {"fill": "none", "stroke": "#d5d9df", "stroke_width": 5, "stroke_linecap": "round"},
    "arrow": {"fill": "#8d96a3"},
    "grip": {"fill": "none", "stroke": "white", "stroke_opacity": 0, "stroke_width": 10},
    "plan": {"fill": "none", "stroke": "#9db7cc", "stroke_width": 1.5},
}
_HEIGHT = re.compile(r'viewBox="0 0 \d+ (\d+)"')


def colour(number: int) -> str:
    """Return the palette's colour for a series. The palette repeats."""
    return COLOURS[number % len(COLOURS)]


def label_class(fill: str) -> str:
    """The class of a text that stands on this fill."""
    return "on-light-bar" if fill == GREY else "on-bar"


def tag(name: str, /, *children: str | Iterable[str], **attributes: object) -> Markup:
    """Build an element. Attributes that are None are left out.

    Keywords such as `class_` and `stroke_width` become the attributes class and stroke-width.
    """
    attributes |= _STYLES.get(attributes.get("class_"), {})
    written = Markup().join(
        Markup(' {}="{}"').format(
            key.rstrip("_").replace("_", "-"), f"{value:.1f}" if isinstance(value, float) else value
        )
        for key, value in attributes.items()
        if value is not None
    )
    parts = (part for child in children for part in ([child] if isinstance(child, str) else child))
    inner = Markup().join(p if isinstance(p, Markup) else escape(printable(p)) for p in parts)
    return Markup("<{0}{1}>{2}</{0}>").format(name, written, inner)


def text(x: float, y: float, words: str, anchor: str | None = None, **more: object) -> Markup:
    return tag("text", words, x=x, y=y, text_anchor=anchor, **more)


def rule(x1: float, y1: float, x2: float, y2: float, stroke: str = GRID, **more: object) -> Markup:
    """Draw a straight line, by default in the colour of the grid."""
    return tag("path", d=f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}", stroke=stroke, **more)


def box(
    x: float, y: float, width: float, height: float, tooltip: str = "", **more: object
) -> Markup:
    title = [tag("title", tooltip)] if tooltip else []
    return tag("rect", title, x=x, y=y, width=width, height=height, **more)


def picture(height: float, label: str, *marks: str | Iterable[str], **more: object) -> Markup:
    """Wrap elements in the root element of a chart. `label` names it for screen readers."""
    return tag(
        "svg",
        box(0, 0, WIDTH, round(height), fill="white"),
        *marks,
        xmlns="http://www.w3.org/2000/svg",
        width=WIDTH,
        height=round(height),
        fill=INK,
        viewBox=f"0 0 {WIDTH} {height:.0f}",
        role="img",
        aria_label=label,
        font_family="sans-serif",
        font_size=12,
        **more,
    )


def stacked(pictures: Sequence[Markup], label: str) -> Markup:
    """One picture that holds several, each below the one before."""
    if len(pictures) == 1:
        return pictures[0]
    *tops, height = accumulate((int(_HEIGHT.findall(one)[0]) for one in pictures), initial=0)
    pairs = zip(pictures, tops, strict=True)
    return picture(height, label, (tag("g", p, transform=f"translate(0 {y})") for p, y in pairs))


def truncate(words: str, width: float) -> str:
    """Shorten text with an ellipsis to fit `width`. Return "" if under two characters fit."""
    words = printable(words[:200])
    if text_width(words) <= width:
        return words
    ends = accumulate(map(text_width, words))
    kept_count = sum(end <= width - text_width("…") for end in ends)
    return words[:kept_count].rstrip() + "…" if kept_count > 1 else ""


def text_width(words: str) -> float:
    """Estimate the width of text. It errs high, because the reader's font is unknown."""
    return sum(
        _CHARACTER_WIDTHS.get(c) or (8.4 if c.isupper() else 7.3 if cell_len(c) < 2 else 12)
        for c in words
    )


def legend(entries: Iterable[tuple[str, str]], left: float, top: float) -> tuple[Markup, float]:
    """Draw (name, fill) entries in wrapping rows. Return the legend and the y below it."""
    marks, x = [], left
    for name, fill in entries:
        name = truncate(name, 260)
        if x + text_width(name) + 18 > WIDTH:
            x, top = left, top + 18
        marks += [box(x, top, 12, 12, fill=fill, rx=2), text(x + 17, top + 10, name)]
        x += text_width(name) + 34
    return tag("g", marks), top + 18
