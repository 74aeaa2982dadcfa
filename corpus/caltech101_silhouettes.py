"""Caltech 101 Silhouettes: the outlines of Caltech 101's objects, filled, at 28 by 28 pixels."""

import zlib

import numpy as np

from xshapebench.corpus.base import LabelledShapes
from xshapebench.corpus.download import from_github
from xshapebench.corpus.files import FileSet
from xshapeenc.errors import InputError

__all__ = ["Caltech101Silhouettes"]

_FILE = "caltech101_silhouettes_28.mat"
_SIDE = 28


class Caltech101Silhouettes(FileSet):
    """8,671 upright masks in 101 classes of unequal size. Duplicates are kept."""

    title = "Caltech 101 Silhouettes"
    class_means = "a kind of object"
    common_pose = True
    licence = "no licence stated"
    credit = f"Marlin et al. (2010), from the annotations of Caltech 101; {licence}"
    advice = "run `xshapebench data fetch caltech101_silhouettes`, or set data_root or dataset.path"
    downloads = from_github(
        "AshaNarayana/MLP_Assignment",
        "1e0f904baf953b029417dce33304a1d7ece20869",
        "datasets",
        {_FILE: "862d0a4b828256d54ad5de7c5066c18c72f355cac5b7cde4c1c3be7c000d180b"},
    )

    def _read(self) -> LabelledShapes:
        from scipy.io import loadmat
        from scipy.io.matlab import MatReadError

        (file,) = self._files()
        try:
            stored = loadmat(file, simplify_cells=True)
            # An image is a row, in MATLAB's order of columns first, and is black on white.
            masks = stored["X"].reshape(len(stored["Y"]), _SIDE, _SIDE).transpose(0, 2, 1) == 0
            labels = np.array([str(stored["classnames"][number - 1]) for number in stored["Y"]])
        except (MatReadError, OSError, LookupError, TypeError, ValueError, zlib.error) as error:
            raise InputError(f"{file} is damaged, or is not {self.title}: {error}") from error
        ids = np.array([f"image-{row:04}" for row in range(len(masks))])
        return LabelledShapes(list(np.ascontiguousarray(masks)), labels, ids)
