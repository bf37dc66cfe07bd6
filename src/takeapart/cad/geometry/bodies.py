"""A body of a CAD model, and the subassemblies that it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from takeapart.cad.geometry.axes import find_frame, unit_normals
from takeapart.search.kernels.compiling import Floats

_CORNERS = np.array(list(product((0, 1), repeat=3)))


@dataclass(eq=False)
class Subassembly:
    """One placed node of the assembly tree. Copies of a subassembly are not equal."""

    name: str
    is_bought: bool = False  # whether its shape shows it to be a bought unit


@dataclass(eq=False)
class Body:
    """One part of the assembly, as a triangle mesh in its assembled position, in metres."""

    name: str
    triangles: Floats  # by triangle, corner and axis
    within: tuple[Subassembly, ...] = ()  # from the outermost to the innermost
    id: str = ""  # A file of a folder has one from the start. Other bodies are numbered last.
    members: tuple["Body", ...] = ()  # if it is a unit that stays whole

    @cached_property
    def box(self) -> Floats:
        """The axis-aligned bounding box, as its lowest and its highest corner."""
        # NumPy reduces a long column much faster than many short rows.
        columns = self.triangles.reshape(-1, 3).T
        return np.array(
            [[column.min() for column in columns], [column.max() for column in columns]]
        )

    @cached_property
    def triangle_boxes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest corner of each triangle's bounding box."""
        a, b, c = self.triangles.transpose(1, 0, 2)
        return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)

    @cached_property
    def _frame(self) -> tuple[Floats, int]:
        return find_frame(*unit_normals(self.triangles))

    @property
    def frame(self) -> Floats:
        """Three perpendicular axes, as rows, that suit its faces."""
        return self._frame[0]

    @property
    def axes(self) -> Floats:
        """The rows of `frame` that its shape decides."""
        return self.frame[: self._frame[1]]

    @cached_property
    def _limits(self) -> Floats:
        """The lowest and the highest coordinate along each axis of `frame`."""
        coordinates = self.frame @ self.triangles.reshape(-1, 3).T
        return np.array([coordinates.min(axis=1), coordinates.max(axis=1)])

    @cached_property
    def extent(self) -> Floats:
        """Its length along each axis of `frame`. Turning the model does not change it."""
        extent: Floats = self._limits[1] - self._limits[0]
        return extent

    @cached_property
    def corners(self) -> Floats:
        """The eight corners of its bounding box in `frame`, in the model's coordinates."""
        corners: Floats = (self._limits[0] + _CORNERS * self.extent) @ self.frame
        return corners

    @cached_property
    def size(self) -> float:
        """The diagonal of that box."""
        return float(np.linalg.norm(self.extent))

    @property
    def volume(self) -> float:
        """It is exact if the mesh is watertight, and negative if the mesh is inside out."""
        a, b, c = (self.triangles - self.triangles.mean(axis=(0, 1))).transpose(1, 0, 2)
        return float(np.einsum("ij,ij", a, np.cross(b, c))) / 6

    def reshaped(self, triangles: Floats) -> "Body":
        """A body with other triangles that fit this one's box, and so share its measures."""
        body = Body(self.name, triangles)
        vars(body).update(_frame=self._frame, _limits=self._limits)
        return body

    def near(self, box: Floats) -> Floats:
        """Its triangles that reach into an axis-aligned box."""
        low, high = self.triangle_boxes
        near: Floats = self.triangles[((low < box[1]) & (high > box[0])).all(axis=1)]
        return near


def merged(name: str, bodies: Sequence[Body], within: tuple[Subassembly, ...]) -> Body:
    """One body that has the triangles of several."""
    return Body(name, np.concatenate([body.triangles for body in bodies]), within)


def bounding_box(bodies: Sequence[Body]) -> Floats:
    corners = np.concatenate([body.box for body in bodies])
    return np.array([corners.min(axis=0), corners.max(axis=0)])
