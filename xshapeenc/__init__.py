"""Exact, training-free Zernike codes for the geometry and pose of 2D shapes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xshapeenc.util.garbage import without_collections
from xshapeenc.util.moved import MODULES, allow_old_imports

if TYPE_CHECKING:
    from xshapeenc.contract import Capabilities, ShapeEncoder
    from xshapeenc.errors import InputError, LabelWarning, RepairWarning, Unavailable
    from xshapeenc.geometry.convert import rasterize, to_polygons, unit_masks, unit_polygons
    from xshapeenc.geometry.labels import split_labels
    from xshapeenc.geometry.placed import PlacedMask
    from xshapeenc.geometry.shapes import PolarMask, ShapeList
    from xshapeenc.invariant import InvariantEnc
    from xshapeenc.io.codes import load_codes
    from xshapeenc.io.reading import ShapeStream, read_shapes
    from xshapeenc.method.encoder import XShapeEnc
    from xshapeenc.method.fusion import FusedEnc
    from xshapeenc.method.moments import decompose, moments
    from xshapeenc.relation import relation_features
    from xshapeenc.search import ShapeIndex

__all__ = [
    "Capabilities",
    "FusedEnc",
    "InputError",
    "InvariantEnc",
    "LabelWarning",
    "PlacedMask",
    "PolarMask",
    "RepairWarning",
    "ShapeEncoder",
    "ShapeIndex",
    "ShapeList",
    "ShapeStream",
    "Unavailable",
    "XShapeEnc",
    "decompose",
    "load_codes",
    "moments",
    "rasterize",
    "read_shapes",
    "relation_features",
    "split_labels",
    "to_polygons",
    "unit_masks",
    "unit_polygons",
]

# Names load on first use, so that a caller pays only for the dependencies that it needs.
_EXPORTS = {
    "contract": ("Capabilities", "ShapeEncoder"),
    "errors": ("InputError", "LabelWarning", "RepairWarning", "Unavailable"),
    "geometry.convert": ("rasterize", "to_polygons", "unit_masks", "unit_polygons"),
    "geometry.labels": ("split_labels",),
    "geometry.placed": ("PlacedMask",),
    "geometry.shapes": ("PolarMask", "ShapeList"),
    "invariant": ("InvariantEnc",),
    "io.codes": ("load_codes",),
    "io.reading": ("ShapeStream", "read_shapes"),
    "method.encoder": ("XShapeEnc",),
    "method.fusion": ("FusedEnc",),
    "method.moments": ("decompose", "moments"),
    "relation": ("relation_features",),
    "search": ("ShapeIndex",),
}

allow_old_imports()


def __getattr__(name: str) -> Any:
    for module, names in _EXPORTS.items():
        if name in names:
            with without_collections():  # they take a fifth of the time to import scikit-learn
                return getattr(import_module(f"{__name__}.{module}"), name)
    if f"{__name__}.{name}" in MODULES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
