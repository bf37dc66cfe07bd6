"""Charts as inline SVG, which needs no script and prints well.

Read `svg` (elements) and `scales` (axes) first. Each other module draws one kind of chart:
`bars`, `lines`, `gantt`, `graph` (precedence), `pareto`, `stations` (a line's layout) and
`floor` (a shop's map). Coordinates are in SVG units, with y pointing down, in a picture that is
`svg.WIDTH` wide. The classes of the elements are styled in page/assets/page.css.
"""
