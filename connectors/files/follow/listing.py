"""Which files a followed path means, and where a rotated one went."""

import glob
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from stat import S_ISREG

from connectors.files.follow.position import Position

_UNFINISHED = re.compile(r"^\.|^~\$|(\.tmp|\.part|\.partial|\.filepart|\.crdownload|~)$", re.IGNORECASE)


def matching(target: Path) -> list[str]:
    """The file, or the files of a folder or pattern. Raises `OSError` for a missing file or folder."""
    if target.is_dir():
        return _finished(target.iterdir())
    # A folder that exists is no pattern, whatever signs its name holds.
    fixed = next((part for part in (target, *target.parents) if part.exists()), target)
    rest = str(target.relative_to(fixed))
    if not glob.has_magic(rest):
        target.stat()
        return [str(target)]
    if not glob.has_magic(Path(rest).parts[0]):
        (fixed / Path(rest).parts[0]).stat()
    return _finished(fixed / name for name in glob.iglob(rest, root_dir=fixed, recursive=True))  # noqa: PTH207


def _finished(paths: Iterable[Path]) -> list[str]:
    return [str(path) for path in paths if not _UNFINISHED.search(path.name)]


def regular(paths: Iterable[str]) -> dict[str, os.stat_result]:
    """Those that are ordinary files. Opening a pipe would wait for ever."""
    found = {}
    for path in paths:
        with suppress(OSError):
            if S_ISREG((status := os.stat(path)).st_mode):  # noqa: PTH116
                found[path] = status
    return found


def rotated(lost: dict[str, Position]) -> dict[str, os.stat_result]:
    """Files that these became, and those that came and went under the same names since they were read."""
    found = {}
    for folder in {Path(path).parent for path in lost}:
        here = {Path(path): position for path, position in lost.items() if Path(path).parent == folder}
        inodes = {position.inode for position in here.values()}
        beside: dict[str, os.stat_result] = {}
        with suppress(OSError):
            beside = regular(_finished(folder.iterdir()))
        for other, status in beside.items():
            if status.st_ino in inodes or any(
                status.st_mtime_ns >= position.modified and is_rotation(Path(other).name, path)
                for path, position in here.items()
            ):
                found[other] = status
    return found


def is_rotation(name: str, of: Path) -> bool:
    """Whether a file of this name beside `of` is an older part of the same log.

    >>> [is_rotation(name, Path("tx.csv")) for name in ("tx.csv.1", "tx-2026-09.csv", "tx.2.csv", "tx-2.csv")]
    [True, True, True, False]
    """
    if not name.startswith(of.stem):
        return False
    suffix = re.escape(of.suffix)
    return bool(re.fullmatch(rf"{suffix}[-._].+|(\.\d+|[-._]\d{{4}}[-\d_.T]*){suffix}", name[len(of.stem) :]))
