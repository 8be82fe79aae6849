"""Lay points out on a map, which a template draws as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.services.pages.spread import Point, Points
from app.web.land import TILE, View, outline, project

_CELL = 34
_PADDING = 20
# The coasts are good to about 5 km, so a closer view would put harbours out at sea.
_CLOSEST_OUTLINE, _CLOSEST_TILES = 7, 13


class Tile(NamedTuple):
    address: str
    x: int
    y: int


class Spot(NamedTuple):
    """The points in one cell of a grid."""

    x: int
    y: int
    radius: float
    hits: int  # an estimate when the points are a sample
    bbox: str
    entity_id: int | None  # when it is certain to be alone


@dataclass(frozen=True)
class Map:
    view: View
    tiles: list[Tile]
    land: str
    borders: str
    spots: list[Spot]


def _view(points: Sequence[Point], width: int, height: int, closest: int) -> View:
    xs, ys = zip(*(project(point.latitude, point.longitude) for point in points), strict=True)
    across, down = (max(xs) - min(xs)) * TILE, (max(ys) - min(ys)) * TILE
    fitting = (
        zoom
        for zoom in range(closest, 0, -1)
        if across * 2**zoom < width - _PADDING and down * 2**zoom < height - _PADDING
    )
    zoom = next(fitting, 1)
    world = TILE << zoom
    left, top = (max(xs) + min(xs)) / 2 * world - width / 2, (max(ys) + min(ys)) / 2 * world - height / 2
    return View(zoom, round(left), max(0, min(round(top), world - height)), width, height)


def _tiles(view: View, pattern: str) -> list[Tile]:
    def address(x: int, y: int) -> str:
        return pattern.replace("{z}", str(view.zoom)).replace("{x}", str(x % 2**view.zoom)).replace("{y}", str(y))

    return [
        Tile(address(x, y), x * TILE - view.left, y * TILE - view.top)
        for x in range(view.left // TILE, (view.left + view.width - 1) // TILE + 1)
        for y in range(view.top // TILE, (view.top + view.height - 1) // TILE + 1)
    ]


def box_around(points: Sequence[Point], margin: float) -> str:
    latitudes, longitudes = [point.latitude for point in points], [point.longitude for point in points]
    west, east = max(-180, min(longitudes) - margin), min(180, max(longitudes) + margin)
    south, north = max(-90, min(latitudes) - margin), min(90, max(latitudes) + margin)
    return ",".join(f"{side:.4f}" for side in (west, south, east, north))


def _spots(points: Points, view: View) -> list[Spot]:
    cells: dict[tuple[int, int], list[tuple[Point, float, float]]] = {}
    for point in points.sample:
        x, y = (unit * view.world for unit in project(point.latitude, point.longitude))
        cells.setdefault((int(y // _CELL), int(x // _CELL)), []).append((point, x - view.left, y - view.top))
    scale, most, spots = points.total / len(points.sample), max(map(len, cells.values())), []
    # Around a sample, the box must take in the hits that were not drawn.
    margin = 0.0001 if scale == 1 else 360 / view.world * _CELL / 8
    for _, members in sorted(cells.items()):
        held, xs, ys = zip(*members, strict=True)
        radius = round(4.5 + 9.5 * math.sqrt((len(held) - 1) / max(most - 1, 12)), 1)
        alone = held[0].entity_id if len(held) == scale == 1 else None
        centre = round(sum(xs) / len(xs)), round(sum(ys) / len(ys))
        spots.append(Spot(*centre, radius, round(len(held) * scale), box_around(held, margin), alone))
    return spots


def map_of(points: Points, width: int, height: int, tiles: str) -> Map | None:
    if not points.sample:
        return None
    closest = _CLOSEST_TILES if tiles else _CLOSEST_OUTLINE
    view = _view(points.sample, width, height, closest - 2 if len(points.sample) == 1 else closest)
    if tiles:
        return Map(view, _tiles(view, tiles), "", "", _spots(points, view))
    return Map(view, [], outline("gshhs", view), outline("countries", view), _spots(points, view))


def widened(bbox: str) -> str | None:
    """A box four times as wide and high, or None once that is most of the world."""
    west, south, east, north = map(float, bbox.split(","))
    margin = max(east - west, north - south, 0.05) * 1.5
    return box_around([Point(0, south, west), Point(0, north, east)], margin) if west <= east and margin < 90 else None
