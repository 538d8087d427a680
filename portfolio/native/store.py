"""Where the compiled kernels are kept: beside the source, and in the user's cache, as far as they can be written."""

from __future__ import annotations

import os
import tempfile
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from time import time
from typing import NamedTuple

from portfolio.installation import folder_of, user_cache

_KEPT = 30 * 86_400  # seconds, for the kernels of other releases
_DIGEST = 32  # bytes
_OWN = Path(__file__).parent / "__pycache__"


class Source(NamedTuple):
    """A kernel is the function `run` of a module, with the other modules of its folder."""

    name: str
    module: str
    others: tuple[str, ...]  # the modules elsewhere that it is made of, such as that with its records
    checked: bool = False  # each index, sum and stored number is tested, and a fault raises RuntimeError


def _file_of(module: str) -> Path:
    _, part, *rest = module.split(".")
    return Path(folder_of(part), *rest).with_suffix(".py")


@cache
def _name(kernel: Source) -> str:
    """It changes with the source, the compiler and the processor."""
    import llvmlite
    from llvmlite import binding

    sources = [*sorted(_file_of(kernel.module).parent.glob("*.py")), *map(_file_of, kernel.others)]
    sources += sorted(Path(__file__).parent.rglob("*.py"))
    machine = [llvmlite.__version__, binding.get_process_triple(), binding.get_host_cpu_name()]
    digest = sha256(" ".join([*machine, binding.get_host_cpu_features().flatten()]).encode())
    for source in sources:
        digest.update(source.read_bytes())
    return f"kernel-{kernel.name}-{'checked-' * kernel.checked}{digest.hexdigest()[:24]}.o"


def _is_ours(folder: Path) -> bool:
    """Code is loaded from here, so nobody else may write to it, unless they could change the package itself."""
    with suppress(OSError):
        folder.mkdir(0o755 if folder == _OWN else 0o700, parents=True, exist_ok=True)
        status = folder.stat()
        return folder == _OWN or status.st_uid in (0, os.getuid()) and not status.st_mode & 0o022
    return False


def _places(kernel: Source) -> list[Path]:
    """A folder that the user names is the only one. The temporary folder is the last resort."""
    named = os.environ.get("PORTFOLIO_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    usual = [_OWN, *[Path(home, "portfolio-solve") for home in [user_cache()] if os.path.isabs(home)]]
    folders = list(filter(_is_ours, [Path(named, "portfolio-solve").absolute()] if named else usual))
    if not any(os.access(folder, os.W_OK) for folder in folders):
        folders += filter(_is_ours, [Path(tempfile.gettempdir(), f"portfolio-solve-{os.getuid()}")])
    return [folder / _name(kernel) for folder in folders]


def writable(kernel: Source) -> list[Path]:
    places = [place for place in _places(kernel) if os.access(place.parent, os.W_OK)]
    if not places:
        raise OSError("there is no folder to keep the compiled search in; name one in PORTFOLIO_CACHE_DIR")
    return places


def read(kernel: Source) -> bytes | None:
    """A file starts with a digest of the rest, so that a damaged one is compiled again, not run."""
    for place in _places(kernel):
        with suppress(OSError):
            data = place.read_bytes()
            if sha256(data[_DIGEST:]).digest() == data[:_DIGEST]:
                return data[_DIGEST:]
    return None


def write(code: bytes, kernel: Source) -> None:
    for place in writable(kernel):
        with suppress(OSError):
            part = place.with_suffix(f".{os.getpid()}")
            part.write_bytes(sha256(code).digest() + code)
            part.replace(place)
            for old in place.parent.glob(f"kernel-{kernel.name}-*"):
                if time() - old.stat().st_mtime > _KEPT and old.stem != place.stem:
                    old.unlink()
    if read(kernel) is None:
        raise OSError("it could not be saved")
