"""Where the compiled kernels are kept: beside the source, and in the user's cache, as far as they can be written."""

from __future__ import annotations

import os
import tempfile
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from time import time

from portfolio.installation import folder_of, user_cache

KERNELS = {
    "local": "network/layout.py",
    "sequences": "sequences/layout.py",
}  # each folder, and the records that it reads
_KEPT = 30 * 86_400  # seconds, for the kernels of other releases
_DIGEST = 32  # bytes
_OWN = Path(__file__).parent / "__pycache__"


@cache
def _name(kernel: str) -> str:
    """It changes with the source, the compiler and the processor."""
    import llvmlite
    from llvmlite import binding

    sources = [
        *sorted(Path(folder_of("strategies"), kernel, "kernel").glob("*.py")),
        *sorted(Path(__file__).with_name("compiler").glob("*.py")),
    ]
    sources += [Path(folder_of("encoders"), name) for name in (KERNELS[kernel], "network/records.py")]
    machine = [llvmlite.__version__, binding.get_process_triple(), binding.get_host_cpu_name()]
    digest = sha256(" ".join([*machine, binding.get_host_cpu_features().flatten()]).encode())
    for source in sources:
        digest.update(source.read_bytes())
    return f"kernel-{kernel}-{digest.hexdigest()[:24]}.o"


def _is_ours(folder: Path) -> bool:
    """Code is loaded from here, so nobody else may write to it, unless they could change the package itself."""
    with suppress(OSError):
        folder.mkdir(0o755 if folder == _OWN else 0o700, parents=True, exist_ok=True)
        status = folder.stat()
        return folder == _OWN or status.st_uid in (0, os.getuid()) and not status.st_mode & 0o022
    return False


def _places(kernel: str) -> list[Path]:
    """A folder that the user names is the only one. The temporary folder is the last resort."""
    named = os.environ.get("PORTFOLIO_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    usual = [_OWN, *[Path(home, "portfolio-solve") for home in [user_cache()] if os.path.isabs(home)]]
    folders = list(filter(_is_ours, [Path(named, "portfolio-solve").absolute()] if named else usual))
    if not any(os.access(folder, os.W_OK) for folder in folders):
        folders += filter(_is_ours, [Path(tempfile.gettempdir(), f"portfolio-solve-{os.getuid()}")])
    return [folder / _name(kernel) for folder in folders]


def writable(kernel: str = "local") -> list[Path]:
    places = [place for place in _places(kernel) if os.access(place.parent, os.W_OK)]
    if not places:
        raise OSError("there is no folder to keep the compiled search in; name one in PORTFOLIO_CACHE_DIR")
    return places


def read(kernel: str = "local") -> bytes | None:
    """A file starts with a digest of the rest, so that a damaged one is compiled again, not run."""
    for place in _places(kernel):
        with suppress(OSError):
            data = place.read_bytes()
            if sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
                return data[_DIGEST:]
    return None


def write(code: bytes, kernel: str = "local") -> None:
    for place in writable(kernel):
        with suppress(OSError):
            part = place.with_suffix(f".{os.getpid()}")
            part.write_bytes(sha256(code).digest() + code)
            part.replace(place)
            for old in place.parent.glob(f"kernel-{kernel}-*"):
                if time() - old.stat().st_mtime > _KEPT and old.stem != place.stem:
                    old.unlink()
    if read(kernel) is None:
        raise OSError("it could not be saved")
