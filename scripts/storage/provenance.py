"""What a run was made with."""

import os
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

__all__ = ["processor", "provenance"]

_PACKAGES = (
    "xshapebench numpy scipy numba shapely scikit-learn scikit-image torch transformers "
    "pyroomacoustics pystoi pesq pyogrio pyproj hydra-core mlflow"
)
_NARROWING = (
    "ATEN_CPU_CAPABILITY",
    "ONEDNN_MAX_CPU_ISA",
    "MKL_ENABLE_INSTRUCTIONS",
    "NUMBA_CPU_NAME",
)


def processor() -> str:
    """The processor's name."""
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _instructions() -> str:
    """The processor's widest vector instructions, and the variables that narrow them."""
    from llvmlite.binding import get_host_cpu_features

    widest = platform.machine()
    with suppress(RuntimeError):  # LLVM cannot tell on every system
        has = get_host_cpu_features()
        widest = next((n for n in ("avx512f", "avx2", "avx", "sve", "neon") if has.get(n)), widest)
    return " ".join([widest, *(f"{n}={os.environ[n]}" for n in _NARROWING if n in os.environ)])


@cache
def provenance() -> dict[str, str]:
    """Versions of Python and the packages, the processor, and the commit if this is a checkout."""
    found = {"python": platform.python_version(), "processor": processor()}
    found["instructions"] = _instructions()
    for name in _PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            found[f"version.{name}"] = metadata.version(name)
    root = Path(__file__).resolve().parents[2]
    if (root / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "-C", str(root), "rev-parse", "--short=12", "HEAD"]
            found["commit"] = subprocess.check_output(
                command, text=True, stderr=subprocess.DEVNULL
            ).strip()
    return found
