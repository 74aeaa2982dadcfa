"""Handwritten characters of five alphabets: the first small background set of Omniglot."""

import re
from collections.abc import Iterator

from xshapebench.corpus._studies import Specimen, StudySet, grey_levels
from xshapebench.corpus.download import from_github
from xshapeenc.io.archives import members

__all__ = ["Omniglot"]

_NAME = re.compile(r"(?:.*/)?([^/]+)/character(\d+)/(\d+_(\d\d))\.png")


class Omniglot(StudySet):
    """2,720 masks of ink with all their parts and holes: 136 characters, each by 20 writers."""

    name = "omniglot"
    title = "Omniglot"
    count = 2720
    class_means = "a character of one of five alphabets"
    group_means = "one writer's alphabet"
    common_pose = True
    licence = "MIT"
    credit = f"Omniglot: Lake, Salakhutdinov and Tenenbaum (2015); {licence}"
    showable = True
    downloads = from_github(
        "brendenlake/omniglot",
        "057f034baf2ecb8530bc5710e5a23584d2a519cc",
        "python",
        {
            "images_background_small1.zip": (
                "f38eb80f801274ac2b4dff5b24289016bfaba4a7d5bb50deebf27104ad6cb8a4"
            ),
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        for member in members(self._files()[0]):
            if match := _NAME.fullmatch(member.name):
                alphabet, character, id_, writer = match.groups()
                ink = grey_levels(member) < 128
                yield Specimen(f"{alphabet}_{character}", id_, ink, f"{alphabet}_{writer}")
