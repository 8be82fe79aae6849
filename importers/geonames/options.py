"""The options of a GeoNames source. docs/geonames.md describes them."""

from importers.web import WebOptions


class GeoNamesOptions(WebOptions, frozen=True):
    files: tuple[str, ...] = ()
    names: bool = True
    daily: bool = False
    encoding: str = ""
    username: str = ""
    dumps: str = "https://download.geonames.org/export/dump/"
    api: str = "https://secure.geonames.org/"
