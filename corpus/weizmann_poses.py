"""Silhouettes of people, from the masks of the Weizmann action clips."""

from collections.abc import Iterator

from xshapebench.corpus._studies import Specimen, StudySet, matlab_variable
from xshapebench.corpus.download import from_github
from xshapeenc.geometry.parts import largest_part
from xshapeenc.io.archives import alone

__all__ = ["WeizmannPoses"]

_STEP = 3  # frames
_SPECK = 100  # pixels


class WeizmannPoses(StudySet):
    """1,890 masks: the largest part of every third frame, unless it is a speck or cut by a side.

    The class is the clip's, so a frame in which the actor only stands may not show it.
    """

    name = "weizmann_poses"
    title = "Weizmann poses"
    count = 1890
    class_means = "the action of the clip that a frame is from"
    group_means = "an actor"
    common_pose = True
    licence = "no licence stated"
    credit = f"Weizmann actions: Blank, Gorelick, Shechtman, Irani and Basri (2005); {licence}"
    downloads = from_github(
        "zhfe99/ctw",
        "d814aa7b6751b33ced42cdc119c5c115a27ed570",
        "data/wei",
        {
            "mask.mat": "18f56d86f1237f76933d6d10628399880a3be11e44079be836a750791bac8642",
        },
    )

    def _specimens(self) -> Iterator[Specimen]:
        for clip, frames in matlab_variable(alone(self._files()[0]), "original_masks").items():
            actor, take = clip.split("_")
            # The number of a wave counts hands. Any other counts takes.
            action = take if take.startswith("wave") else take.rstrip("12")
            for frame in range(0, frames.shape[2], _STEP):
                mask = largest_part(frames[..., frame] > 0)
                if mask.sum() > _SPECK and not mask[:, [0, -1]].any():
                    yield Specimen(action, f"{clip}_{frame}", mask, actor)
