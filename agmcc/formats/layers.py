"""GIS layers, which pyogrio reads and writes."""

from __future__ import annotations

import contextlib
import math
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from agmcc.formats.files.text import PathLike, shown
from agmcc.formats.tables import own, sheet
from agmcc.formats.tables.sheet import Sheet
from agmcc.model.errors import InputError, located, missing_extra
from agmcc.model.reading import Columns

WGS_84 = "EPSG:4326"
_ENDINGS = (".gpkg", ".geojson", ".shp", ".fgb")


def require_extra(feature: str) -> None:
    if not all(map(find_spec, ("shapely", "pyproj", "pyogrio"))):
        raise InputError(missing_extra(feature, "gis"))


def is_layer(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) and os.fspath(given).lower().endswith(_ENDINGS)


@attrs.frozen(eq=False)
class Layer:
    """Shapely's geometry of each feature, or None, with the features' numbers and attributes."""

    label: str
    shapes: Any
    numbers: list[int]
    columns: Columns
    crs: str | None

    def error(self, place: int, cause: str) -> InputError:
        return located(f"{self.label}, feature {self.numbers[place]}", None, cause)

    def without_crs(self) -> InputError:
        hint = "assign it in your GIS, or with ogr2ogr -a_srs"
        return located(self.label, None, f"the layer has no CRS, so its units are unknown: {hint}")

    def as_sheet(self, more: Columns) -> Sheet:
        """These columns and the attributes, as a table whose header has the number 0."""
        rows = own.as_rows(own.joined(more, self.columns))
        numbers = [0, *self.numbers]
        return sheet.from_values(self.label, list(zip(numbers, rows, strict=True)), item="feature")


def read(path: PathLike, shape: str, name: str | None = None) -> Layer:
    """The layer of this name, or else the file's one layer of `shape`: Point or LineString."""
    require_extra("a GIS layer")
    import pyogrio
    import shapely

    label, what = os.fspath(path), "points" if shape == "Point" else "lines"
    if not os.path.exists(path):  # GDAL would also take an address on a network.
        raise located(label, None, "cannot read it: No such file or directory")
    with _explained(label):
        listed = dict(pyogrio.list_layers(os.path.abspath(path)).tolist())
        fitting = [one for one, kind in listed.items() if shape in (kind or "")]
        fitting = fitting or [one for one, kind in listed.items() if kind == "Unknown"]
        known = ", ".join(f"{shown(one)} ({kind or 'a table'})" for one, kind in listed.items())
        if name is not None and name not in listed:
            raise located(label, None, f"--layer {shown(name)} is none of its layers: {known}")
        if name is None and not fitting:
            raise located(label, None, f"it has no {what}: its layers are {known or 'none'}")
        if name is None and len(fitting) > 1:
            hint = "choose one with --layer" if what == "lines" else "save the sites by themselves"
            raise located(label, None, f"several layers have {what}, so {hint}: {known}")
        name = fitting[0] if name is None else name
        meta, numbers, shapes, fields = pyogrio.raw.read(
            os.path.abspath(path), name, force_2d=True, return_fids=True, datetime_as_string=True
        )
    label += f", layer {shown(name)}" if len(listed) > 1 else ""
    if shapes is None or not len(shapes):
        raise located(label, None, f"it has no {what}")
    columns = {
        str(heading): [_value(value, kind) for value in values]
        for heading, kind, values in zip(
            meta["fields"], meta["dtypes"], (field.tolist() for field in fields), strict=True
        )
    }
    is_placed = meta["crs"] and "Undefined" not in meta["crs"][:50]
    shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    numbers += max(0, 1 - numbers.min())  # Some formats count from 0.
    return Layer(label, shapes, numbers.tolist(), columns, meta["crs"] if is_placed else None)


def _value(value: Any, kind: str) -> Any:
    """A number, a text or None, as a table's cell can hold it."""
    if isinstance(value, np.ndarray | list):
        return ", ".join(map(str, value))
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, float) and "int" in kind:  # Such a column has floats if a cell is empty.
        return int(value)
    return value if isinstance(value, int | float | None) else str(value)


@contextlib.contextmanager
def _explained(label: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        cause = str(error).split("; It might help")[0]
        raise located(label, None, f"GDAL cannot use it as a layer: {cause}") from None


def crs_of(name: str, where: str) -> Any:
    """pyproj's object for a coordinate reference system that a user named."""
    import pyproj

    try:
        crs = pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{where}: {shown(name)} is no CRS: give one such as EPSG:25832") from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{where}: the CRS {shown(name)} has no place on the Earth")
    return crs


def moved(shapes: Any, crs: Any, target: Any) -> Any:
    """The same geometries in another coordinate reference system."""
    import pyproj
    import shapely

    transformer = pyproj.Transformer.from_crs(crs, target, always_xy=True)
    return shapely.transform(shapes, transformer.transform, interleaved=False)


def render(layers: Mapping[str, tuple[Any, Columns]], crs: str | None, kind: str) -> bytes:
    """Takes the geometries and the attributes of each layer. GeoJSON holds only the first."""
    import pyogrio
    import shapely

    options: dict[str, Any] = {"driver": "GeoJSON"}
    if kind == "gpkg":  # GDAL before 3.7 warns of the newest version of the format.
        options = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}}
    with tempfile.TemporaryDirectory() as folder, _explained(f"the .{kind} file"):
        path = Path(folder, f"plan.{kind}")
        for name, (shapes, columns) in list(layers.items())[: None if kind == "gpkg" else 1]:
            if kind == "geojson" and crs and not crs_of(crs, name).to_authority(min_confidence=100):
                shapes, crs = moved(shapes, crs, WGS_84), WGS_84  # GeoJSON can only name a code.
            columns = own.joined({}, columns, taken=("fid", "geom"))
            kinds = set(shapely.get_type_id(shapes).tolist()) - {-1}
            shape = "Point" if kinds == {0} else "MultiLineString" if 5 in kinds else "LineString"
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes),
                [_field(values) for values in columns.values()],
                list(columns),
                field_mask=[np.array([x is None for x in xs], bool) for xs in columns.values()],
                layer=name,
                crs=crs,
                geometry_type=shape,
                promote_to_multi=shape.startswith("Multi"),
                **options,
            )
        return path.read_bytes()


def _field(values: Sequence[Any]) -> Any:
    kinds = set(map(type, values)) - {type(None)}
    if kinds <= {int, float, Decimal}:
        numbers = [value or 0 for value in values]
        is_whole = kinds == {int} and max(map(abs, numbers)) < 2**63
        return np.array(numbers, dtype=np.int64 if is_whole else np.float64)
    return np.array([None if value is None else str(value) for value in values], dtype=object)
