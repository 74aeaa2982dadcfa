"""What a file is, by its first bytes, where its name misleads."""

import re

from xshapeenc.errors import InputError
from xshapeenc.util.moved import moved_from

__all__ = ["NotRead", "foreign_name", "not_read"]
__getattr__ = moved_from(__name__)

_XML = rb"(?s)(?:\xef\xbb\xbf)?(?:\s*<[?!][^>]*>)*\s*<"  # up to the name of the root
_FOREIGN = {
    rb"(?s)PK\x03\x04.*(\[Content_Types\]|xl/|opendocument)": "a spreadsheet or document",
    rb"(?s)PK\x03\x04.{26}[^\0]*\.npy": "NumPy's .npz",
    rb"\xd0\xcf\x11\xe0": "an older Office file",
    rb"\x89HDF": "HDF5",
    rb"CDF[\x01\x02\x05]": "netCDF",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb"%PDF-": "PDF",
    rb"7z\xbc\xaf": "7-Zip",
    rb"Rar!\x1a": "RAR",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"ARROW1\0": "Arrow or Feather",
    rb"\x80[\x02-\x05]": "a pickle",
    rb"8BPS\0": "Photoshop",
    rb"(?s)\0\0..ftyp": "HEIC, AVIF or video",
    rb"(?s)\0\0..jP  ": "JPEG 2000",
    rb"(?s).{128}DICM\x02\0": "DICOM",
    rb"(?s)\x5c\x01\0\0.{340}n[+i]1\0": "NIfTI",
    _XML + rb"svg\b": "SVG",
    _XML + rb"osm\b": "OpenStreetMap XML",
    _XML + rb"(?!kml)[^>]*opengis\.net/gml": "GML",
    _XML + rb"(?i:html)\b": "a web page",
}


class NotRead(InputError):
    """A sound file in a format that we do not read. `ShapeStream` adds those that we do."""


def foreign_name(head: bytes) -> str | None:
    """The name of a well-known format that we do not read, from a file's first 4,096 bytes."""
    return next((name for mark, name in _FOREIGN.items() if re.match(mark, head)), None)


def not_read(label: str, name: str | None = None) -> InputError:
    """The error for a sound file in the format `name`, if known."""
    what = f"is {name}, which is" if name else "is"
    return NotRead(f"{label} {what} not a format that we read")
