"""Masks of stone tools from the end of the Ice Age in Europe."""

from collections.abc import Iterator

from xshapebench.corpus._studies import RepositorySet, Specimen, grey_levels, sample, solid
from xshapebench.corpus.download import github_archive
from xshapeenc.util.progress import track

__all__ = ["StoneTools"]

_PER_CLASS = 500


class StoneTools(RepositorySet):
    """1,500 filled masks of the source's 5,986: 500 each of armatures, borers and endscrapers."""

    name = "stone_tools"
    title = "Stone tools"
    count = 1500
    class_means = "a kind of stone tool: armature, borer or endscraper"
    group_means = "a site"
    common_pose = True
    licence = "CC BY 4.0"
    credit = (
        f"Stone tools: Hussain, Riede, Matzig et al. (2023), Scientific Data 10, 593; {licence}"
    )
    showable = True
    downloads = github_archive(
        "yesdavid/1511NAC_Dataset", "4ae95c2bab38b32d83d6737a0fa79fb018c975e5"
    )
    pinned = "52cf3d4c2dc22d649df1"
    wanted = r"artefact_images_by_region/[^/]+/(Armature|Borer|Endscraper)/single/([^/]+)\.jpg"

    def _specimens(self) -> Iterator[Specimen]:
        chosen = sample({match[2]: match[1] for match, _ in self._members()}, _PER_CLASS)
        files = ((match, member) for match, member in self._members() if match[2] in chosen)
        for match, member in track(files, f"Reading {self.title}", len(chosen)):
            site = "_".join(match[2].split("_")[2:4])
            yield Specimen(match[1], match[2], solid(grey_levels(member) < 128), site)
