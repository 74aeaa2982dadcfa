"""Data sets that can be fetched. A download is either whole and checked, or absent."""

import gzip
import hashlib
import shutil
import sys
import time
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

from tqdm import tqdm

from xshapebench.corpus.base import DataSet
from xshapeenc.errors import InputError, Unavailable
from xshapeenc.io.archives import is_archive, members

__all__ = ["Download", "Fetchable", "from_github", "github_archive"]

_TIMEOUT_SECONDS = 60
_BUSY = (408, 429, 500, 502, 503, 504)
_PAUSE_SECONDS = (0.5, 1, 2, 4)
_NOT_GZIP = (gzip.BadGzipFile, EOFError, zlib.error)


@dataclass(frozen=True)
class Download:
    """One file of a data set.

    Attributes
    ----------
    name
        What the file is called once it is here.
    url
        Its address, or None if it has no stable one.
    checksum
        Its SHA-256, or another hash as in ``md5:...``. None if its bytes keep changing.
    """

    name: str
    url: str | None = None
    checksum: str | None = None

    def save(self, url: str, folder: Path) -> None:
        """Copy the file from `url` into a scratch folder, and check it."""
        if not url.lower().startswith(("http://", "https://")):
            raise InputError(f"the address must start with https:// or http://, not {url!r}")
        file = folder / self.name
        print(f"downloading {url}", file=sys.stderr)
        if _copy(url, file) and not self._is_as_stored(file):
            _gunzip(file, url)
        if self.checksum and not self._has_checksum(file):
            raise Unavailable(f"{url} has the wrong checksum: it is damaged, or has changed")

    def _has_checksum(self, file: Path) -> bool:
        kind, _, expected = (self.checksum or "").lower().rpartition(":")
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, kind or "sha256").hexdigest() == expected

    def _is_as_stored(self, file: Path) -> bool:
        """Some servers say ``Content-Encoding: gzip`` of a .tar.gz that they send as it is."""
        if self.checksum:
            return self._has_checksum(file)
        with suppress(*_NOT_GZIP), gzip.open(file) as stream:
            return self.name.endswith((".gz", ".tgz")) and stream.read(2) != b"\x1f\x8b"
        return False


def _copy(url: str, file: Path) -> bool:
    """Write the bytes that the server sends, and say whether it called them gzip."""
    import requests  # slow, and only this needs it
    from urllib3.exceptions import HTTPError, ProtocolError

    headers = {"User-Agent": "xshapebench", "Accept-Encoding": "identity"}
    try:
        for pause in (*_PAUSE_SECONDS, None):
            reply = requests.get(url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS)
            if reply.status_code not in _BUSY or pause is None:
                break
            reply.close()
            asked = reply.headers.get("Retry-After", "")
            print(f"the server answered {reply.status_code}: trying again", file=sys.stderr)
            time.sleep(min(int(asked), _TIMEOUT_SECONDS) if asked.isdecimal() else pause)
        with reply, file.open("wb") as copy:
            reply.raise_for_status()
            reply.raw.enforce_content_length = True  # before urllib3 2, a cut ends in silence
            size = int(reply.headers.get("Content-Length", 0))
            with tqdm.wrapattr(copy, "write", size or None, disable=None) as counted:
                shutil.copyfileobj(reply.raw, counted)
    except ProtocolError as error:
        raise Unavailable(f"the download of {url} was truncated: try again") from error
    except (requests.RequestException, HTTPError, ValueError) as error:
        raise Unavailable(f"cannot download {url}: {error}") from error
    return "gzip" in reply.headers.get("Content-Encoding", "").lower()


def _gunzip(file: Path, url: str) -> None:
    packed = file.replace(file.with_name(f"{file.name}.sent"))
    try:
        with gzip.open(packed) as stream, file.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
    except _NOT_GZIP as error:
        raise Unavailable(f"the download of {url} is damaged: {error}") from error
    finally:
        packed.unlink()


def from_github(
    repository: str, commit: str, folder: str, checksums: Mapping[str, str]
) -> tuple[Download, ...]:
    """The files of one `folder` (empty for the top) at a commit, from each one's checksum."""
    start = f"https://raw.githubusercontent.com/{repository}/{commit}/{folder}".rstrip("/")
    return tuple(Download(name, f"{start}/{name}", value) for name, value in checksums.items())


def github_archive(repository: str, commit: str) -> tuple[Download]:
    """The whole tree at a commit. It has no checksum, since GitHub packs its archives anew."""
    name = repository.partition("/")[2]
    return (Download(f"{name}.zip", f"https://github.com/{repository}/archive/{commit}.zip"),)


class Fetchable(DataSet):
    """A data set whose files ``xshapebench data`` lists and fetches into the folder `path`.

    Attributes
    ----------
    downloads
        Its files. There are none if the data is the user's own.
    by_hand
        What to do about a file that has no address, to be followed by "into FOLDER".
    """

    path: Any
    downloads: ClassVar[tuple[Download, ...]] = ()
    by_hand: ClassVar[str] = "put its files"

    @property
    def folder(self) -> Path:
        """Where the files belong."""
        path = Path(str(self.path)).expanduser()
        return path.parent if path.is_file() else path

    def present(self) -> bool:
        """Whether the files are there. None of them is read."""
        return all((self.folder / file.name).is_file() for file in self.downloads)

    def fetch(self, mirror: str | None = None) -> None:
        """Download and check every file, and only then put them in `folder`.

        `mirror` is another address of the one file, or of the folder that holds several.
        """
        # On the disk of the target, so that the last step is a rename.
        near = next(p for p in (self.folder, *self.folder.absolute().parents) if p.exists())
        try:
            with TemporaryDirectory(prefix=".partial-", dir=near) as scratch:
                for file in self.downloads:
                    file.save(self._address(file, mirror), Path(scratch))
                made = self._finish(Path(scratch))
                self.folder.mkdir(parents=True, exist_ok=True)
                for item in made:
                    item.replace(self.folder / item.name)
        except OSError as error:
            cause = error.strerror or error
            raise Unavailable(f"cannot fetch {self.title} to {self.folder}: {cause}") from error

    def _address(self, file: Download, mirror: str | None) -> str:
        if mirror:
            return f"{mirror.rstrip('/')}/{file.name}" if len(self.downloads) > 1 else mirror
        if file.url is None:
            advice = f"{self.by_hand} into {self.folder}"
            raise Unavailable(f"{self.title} has no stable address: {advice}")
        return file.url

    def _finish(self, scratch: Path) -> list[Path]:
        """Turn the downloads in `scratch` into the files or folders to keep, and name those."""
        files = [scratch / file.name for file in self.downloads]
        for file in filter(is_archive, files):
            if not list(members(file)):  # the whole walk, which meets any damage or unsafe name
                raise InputError(f"{file.name} is an empty archive")
        return files
