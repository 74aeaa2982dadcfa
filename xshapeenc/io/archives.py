"""The files in a folder, a zip or a tar archive, seen in one way."""

import gzip
import lzma
import os
import shutil
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Any

from xshapeenc.errors import InputError
from xshapeenc.io._sizes import check_unpacked, chunks_of

__all__ = ["ARCHIVE_SUFFIXES", "Member", "alone", "existing", "is_archive", "members"]

_ZIPS = (".zip", ".kmz")
ARCHIVE_SUFFIXES = (*_ZIPS, ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".txz")

_LITTER = {"__macosx", "thumbs.db", "desktop.ini", "@eadir", "$recycle.bin"}
_DAMAGE = (
    EOFError,
    gzip.BadGzipFile,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Member:
    """One file in `source`. In an archive it can be read only until the next one is asked for."""

    source: Path
    name: str
    size: int
    open: Callable[[], Any]
    file: Path | None = None  # where it lies, if not in an archive
    modified: int = 0  # in nanoseconds, if not in an archive

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def read(self) -> bytes:
        return b"".join(self._chunks())

    def copy_to(self, target: Path) -> None:
        if self.size > shutil.disk_usage(target.parent).free:
            raise InputError(f"no room in {target.parent} to unpack {self.name}: set TMPDIR")
        with _reporting(self.source), target.open("wb") as copy:
            copy.writelines(self._chunks())

    def _chunks(self) -> Iterator[bytes]:
        size = 0
        with _reporting(self.source), self.open() as stream:
            for chunk in chunks_of(stream, self.name, f"{self.source}: {self.name}"):
                size += len(chunk)
                if self.file is None:  # gzip does not state its size
                    check_unpacked(self.source, self.name, size)
                yield chunk


def alone(path: Path) -> Member:
    """A file that was named by itself."""
    return Member(path, path.name, path.stat().st_size, partial(path.open, "rb"), path)


def is_archive(path: str | Path) -> bool:
    return str(path).lower().endswith(ARCHIVE_SUFFIXES)


def existing(path: str | Path) -> Path:
    """`path` as a `Path`, if there is something there."""
    found = Path(path).expanduser()
    if not found.exists():
        raise InputError(f"{path} does not exist")
    return found


def members(path: Path) -> Iterator[Member]:
    """The files of a folder or zip (sorted) or a tar (as stored), less hidden files and litter."""
    walk = _folder if path.is_dir() else _zip if path.suffix.lower() in _ZIPS else _tar
    with _reporting(path):
        for member in walk(path):
            if not any(map(_is_litter, member.name.split("/"))):
                yield member


def _is_litter(part: str) -> bool:
    return part.startswith(".") or part.lower() in _LITTER


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = str(error).splitlines()[0].rstrip(":") if str(error) else "it ends too soon"
        raise InputError(f"{path} is truncated or damaged: {cause}") from error
    except (OSError, NotImplementedError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error


def _text(name: str) -> str:
    """A name that is the same on every system, and can be written as UTF-8."""
    valid = name.encode(errors="surrogateescape").decode(errors="backslashreplace")
    return unicodedata.normalize("NFC", valid)


def _folder(path: Path) -> Iterator[Member]:
    def fail(error: OSError) -> None:
        raise error

    for folder, folders, names in os.walk(path, onerror=fail, followlinks=True):
        here = Path(folder)
        # Linked folders are followed, but not those that lead back to where we came from.
        above = {step.resolve() for step in (here, *here.parents)}
        folders[:] = sorted(
            name
            for name in folders
            if not _is_litter(name) and (here / name).resolve() not in above
        )
        prefix = "".join(f"{part}/" for part in here.relative_to(path).parts)
        for name in sorted(names):
            file = here / name
            if file.is_file():
                stat, opener, inner = file.stat(), partial(file.open, "rb"), _text(prefix + name)
                yield Member(path, inner, stat.st_size, opener, file, stat.st_mtime_ns)


def _packed(path: Path, name: str, size: int, opener: Callable[[], IO[bytes] | None]) -> Member:
    inner = PureWindowsPath(name)  # splits at both kinds of slash
    if inner.anchor or ".." in inner.parts:
        raise InputError(f"{path} is unsafe: its member {name!r} points outside the archive")
    check_unpacked(path, name, size)
    return Member(path, _text("/".join(inner.parts)), size, opener)


def _zip(path: Path) -> Iterator[Member]:
    with zipfile.ZipFile(path) as archive:
        found = []
        for info in archive.infolist():
            if info.flag_bits & 0x1:
                raise InputError(f"{path} needs a password: unpack it first")
            name = info.filename
            if not info.flag_bits & 0x800:  # macOS and Info-ZIP write UTF-8 without saying so
                with suppress(UnicodeError):
                    name = name.encode("cp437").decode()
            if not info.is_dir():
                found.append(_packed(path, name, info.file_size, partial(archive.open, info)))
        yield from sorted(found, key=lambda m: (m.name.split("/")[:-1], m.name))


def _tar(path: Path) -> Iterator[Member]:
    with tarfile.open(path) as archive:
        end = 0
        for info in archive:
            end = archive.offset
            if info.isfile() or info.islnk():
                yield _packed(path, info.name, info.size, partial(archive.extractfile, info))
        # tarfile takes a cut between members for the end, and stops short of the checksum.
        stream: Any = archive.fileobj
        if stream.tell() - end < tarfile.BLOCKSIZE:
            raise EOFError
        while stream.read(1 << 20):
            pass
