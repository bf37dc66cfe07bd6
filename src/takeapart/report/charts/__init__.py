"""Charts as inline SVG, which needs no script and prints well.

Read `svg` (elements), `scales` (axes) and `clock` (times) first. Each other module draws one kind
of chart: `bars`, `line_chart`, `histogram`, `gantt`, `graph` (precedence), `pareto`, `stations` (a
line's layout) and `floor` (a shop's map). Coordinates are in SVG units, with y pointing down, in a
picture that is `svg.WIDTH` wide. Each picture is also valid as a file.
"""
