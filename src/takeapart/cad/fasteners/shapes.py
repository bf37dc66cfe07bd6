"""Judges by its profile about an axis whether a body is a fastener, and measures it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from takeapart.cad.fasteners.names import Kind, named_kind, names_other_part, names_thread
from takeapart.cad.geometry.axes import frame_about
from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.profiles import RAYS, Profile, measure_profile
from takeapart.search.kernels.compiling import Floats

_SLICES = 64
_MAX_OVALITY = 1.3  # the larger width over the smaller; a hexagon has 1.15
_MAX_DIAMETER_SHARE = 0.2  # of the assembly's diagonal, for a body that is not named a fastener


@dataclass(frozen=True)
class Fastener:
    """A fastener's measures, in metres."""

    kind: Kind
    frame: Floats  # its last row is the axis, which points from a screw's tip to its head
    start: Floats  # the lowest point on the axis
    length: float
    radius: float  # of the shank or the bore
    outer_radius: float
    is_named: bool  # whether its name says so, and not only its shape
    head_length: float = 0.0
    flats: float = 0.0  # the width across the flats that a wrench grips
    socket: float = 0.0  # the width across the flats of a hexagon socket
    is_square: bool = False

    @property
    def axis(self) -> Floats:
        axis: Floats = self.frame[2]
        return axis


def recognise(body: Body, assembly_size: float) -> Fastener | None:
    """The fastener that a body is by its name, or else may be by its shape."""
    if names_other_part(body.name):
        return None
    mentioned = named_kind(body.name)
    named = mentioned.kind if mentioned and mentioned.is_sure else None
    views = [*_views(body, named is not None)]
    if not views:
        return None
    blank, profile = max(views, key=lambda view: _roundness(view[1], named))
    if named in (Kind.SCREW, Kind.PIN):
        is_slender = body.extent.max() > 3 * np.median(body.extent)
        is_round = _evenness(profile.outer).max() > 0.75
        return replace(_as_screw(blank, profile), kind=named) if is_round or is_slender else None
    if named:
        return replace(_as_ring(blank, profile), kind=named)
    if not (found := _by_shape(blank, profile)):
        return None
    if mentioned:
        return replace(found, is_named=True) if found.kind is mentioned.kind else None
    if names_thread(body.name):
        return replace(found, is_named=True)
    return found if 2 * found.radius < _MAX_DIAMETER_SHARE * assembly_size else None


def _views(body: Body, is_named: bool) -> Iterator[tuple[Fastener, Profile]]:
    """Yield the body's profile about each of its axes around which it may be round."""
    for number, (axis, length) in enumerate(zip(body.frame, body.extent.tolist(), strict=True)):
        widths = np.delete(body.extent, number)
        if (
            length > 0
            and widths.min() > 0
            and (is_named or widths.max() < _MAX_OVALITY * widths.min())
        ):
            frame = frame_about(axis, body.frame[number - 1])
            start = body.corners.mean(axis=0) - axis * length / 2
            radius = float(widths.min()) / 2
            blank = Fastener(Kind.PIN, frame, start, length, radius, radius, is_named)
            yield blank, measure_profile(body.triangles, frame, start, length, _SLICES)


def _roundness(profile: Profile, kind: Kind | None) -> float:
    """How well a profile suits the axis of a fastener. A round bore counts most, where one fits."""
    bore_weight = 0 if kind is Kind.SCREW else 2
    return float(_evenness(profile.outer).mean() + bore_weight * _evenness(profile.bore).mean())


def _evenness(radii: Floats) -> Floats:
    """By slice: the shorter radii over the longer ones, which is 1 for a circle."""
    ordered = np.sort(radii, axis=1)
    evenness: Floats = ordered[:, RAYS // 3] / np.maximum(ordered[:, -1 - RAYS // 8], 1e-30)
    return evenness


def _flats(radii: Floats, sides: int) -> float:
    """The width across the flats of the slices that are regular polygons, or 0 if too few are."""
    waves = np.abs(np.fft.rfft(radii, axis=1))
    # The radius of a polygon swings about its mean once for each side, by about this share.
    swing = waves[:, sides] / np.maximum(waves[:, 0], 1e-30) * sides**2
    is_polygon = (swing > 0.6) & (swing < 1.6) & (waves[:, 1:].argmax(axis=1) == sides - 1)
    is_polygon &= radii.min(axis=1) > 0
    if is_polygon.sum() <= len(radii) // 5:
        return 0.0
    return 2 * float(np.median(radii[is_polygon].min(axis=1)))


def _as_screw(blank: Fastener, profile: Profile) -> Fastener:
    """Measure a shank, and any head at one end of it."""
    radii = np.median(profile.outer, axis=1)
    if radii[: _SLICES // 2].max() > radii[_SLICES // 2 :].max():
        radii, profile = radii[::-1], Profile(profile.outer[::-1], profile.bore[::-1])
        frame = frame_about(-blank.axis, blank.frame[0])
        blank = replace(blank, frame=frame, start=blank.start + blank.axis * blank.length)
    # The upper quartile is the crest of a modelled thread, and lies beyond a chamfer at the tip.
    shank = float(np.quantile(profile.outer[: _SLICES // 3], 0.75)) or blank.radius
    blank = replace(blank, radius=shank, outer_radius=max(shank, blank.outer_radius))
    if radii.max() < 1.2 * shank:
        return replace(
            blank, socket=max(_flats(quarter, 6) for quarter in np.split(profile.bore, 4))
        )
    head = int((radii > (shank + radii.max()) / 2).argmax())
    return replace(
        blank,
        head_length=(_SLICES - head - 0.5) / _SLICES * blank.length,
        flats=_flats(profile.outer[head:], 6) or _flats(profile.outer[head:], 4),
        socket=_flats(profile.bore[head:], 6),
    )


def _as_ring(blank: Fastener, profile: Profile) -> Fastener:
    """Measure a body with a bore."""
    bores = profile.bore[profile.bore > 0]
    hexagon, square = _flats(profile.outer, 6), _flats(profile.outer, 4)
    radius = float(np.quantile(bores, 0.3)) if len(bores) else blank.outer_radius / 2
    return replace(blank, radius=radius, flats=hexagon or square, is_square=bool(square))


def _by_shape(blank: Fastener, profile: Profile) -> Fastener | None:
    """The fastener whose proportions a profile has, if any."""
    if (profile.bore > 0).mean() > 0.5:
        ring = _as_ring(blank, profile)
        height, bore = ring.length / (2 * ring.outer_radius), ring.radius / ring.outer_radius
        gap = (profile.outer == 0).mean()
        # A modelled thread makes a bore uneven, but a counterbore makes it far wider in places.
        has_round_bore = np.median(_evenness(profile.bore)) > 0.8
        has_round_bore &= (
            np.quantile(profile.bore, 0.7) < (1.1 if ring.is_square else 1.4) * ring.radius
        )
        if ring.flats and has_round_bore and 0.35 < bore < 0.8 and 0.15 < height < 1.3:
            return replace(ring, kind=Kind.NUT)
        if 0.02 < gap < 0.45 and height < 0.12 and bore > 0.45:
            return replace(ring, kind=Kind.RING)
        is_round = np.median(_evenness(profile.outer)) > 0.95 and has_round_bore
        return replace(ring, kind=Kind.WASHER) if is_round and height < 0.2 and bore < 0.8 else None
    screw = _as_screw(blank, profile)
    count = max(1, round(_SLICES * (1 - screw.head_length / screw.length)) - 1)
    shank = profile.outer[:count] if screw.axis @ blank.axis > 0 else profile.outer[-count:]
    diameter, radii = 2 * screw.radius, shank / screw.radius
    slenderness = (screw.length - screw.head_length) / diameter
    if not screw.head_length:
        is_plain = (np.abs(radii - 1) < 0.06).mean() > 0.8
        if screw.socket and is_plain:
            return replace(screw, kind=Kind.SCREW)
        return screw if is_plain and 2 <= slenderness <= 12 else None
    is_screw = (
        ((radii > 0.7) & (radii < 1.15)).mean() > 0.75
        and np.median(_evenness(shank)) > 0.8
        and 0.6 < slenderness < 70
        and screw.head_length < 1.4 * diameter
        and screw.outer_radius < 2.8 * screw.radius
    )
    return replace(screw, kind=Kind.SCREW) if is_screw else None
