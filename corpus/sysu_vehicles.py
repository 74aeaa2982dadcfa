"""Outlines of vehicles in photographs, from the SYSU shape data set."""

from collections.abc import Iterator

import shapely

from xshapebench.corpus._studies import RepositorySet, Specimen, matlab_variable
from xshapebench.corpus.download import github_archive

__all__ = ["SysuVehicles"]


class SysuVehicles(RepositorySet):
    """1,580 upright outlines of airplanes, bicycles, boats, cars and motorbikes."""

    name = "sysu_vehicles"
    title = "SYSU vehicles"
    count = 1580
    class_means = "a kind of vehicle"
    group_means = "a photograph"
    common_pose = True
    licence = "no licence stated"
    credit = f"SYSU shapes: Lin, Wang, Yang and Lai, doi:10.1109/TPAMI.2014.2359888; {licence}"
    downloads = github_archive(
        "bearpaw/sysu-shape-dataset", "f2a453474b2711485e2c1bb14eb989bc4133d9e1"
    )
    pinned = "071ff04da95eaff825b7"
    wanted = r"(airplane|bicycle|boat|car|motorbike)/annotations/((?:voc\d{4}_)?([^/]+))\.mat"

    def _specimens(self) -> Iterator[Specimen]:
        for match, member in self._members():
            kind, file, photograph = match.groups()
            objects = matlab_variable(member, "object")
            for number, each in enumerate([objects] if isinstance(objects, dict) else objects):
                outline = shapely.Polygon(each["obj_contour"].T * (1.0, -1.0))
                yield Specimen(kind, f"{kind}_{file}_{number}", outline, photograph)
