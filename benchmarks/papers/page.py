"""Formats tables of measurements and of claims as Markdown."""

SIGNIFICANCE = 0.05  # A difference counts as significant if its p-value is below this.


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def verdict(significant, leaning):
    """Return True if the runs confirm a claim, None if they only lean its way, and else False."""
    if significant:
        return True
    return None if leaning else False


def claims(*rows):
    """Return a table of claims. Each row holds a claim, what was measured, and a `verdict`."""
    words = {True: "yes", False: "**no**", None: "not shown"}
    cells = [(claim, measured, words[holds]) for claim, measured, holds in rows]
    return table(["claim", "measured", "holds"], cells)
