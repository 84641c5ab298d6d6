"""The limits that containers, batch schedulers and ulimit put on this process's memory."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# Version 2 kills above the first and throttles above the second.
LIMIT_FILES = {2: ("memory.max", "memory.high"), 1: ("memory.limit_in_bytes",)}
USUAL_MOUNTS = {2: "/sys/fs/cgroup", 1: "/sys/fs/cgroup/memory"}


def cgroup_limits(root: Path = Path("/")) -> Iterator[int]:
    """Yield the limits of this process's control group, and of all its ancestors.

    Slurm, for one, limits the job, and runs the process in a group several levels below it.
    """
    groups = dict.fromkeys(USUAL_MOUNTS, "/")
    for line in _lines(root / "proc/self/cgroup"):
        with suppress(ValueError):
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                groups[1 if controllers else 2] = path
    usual = [(version, "/", folder) for version, folder in USUAL_MOUNTS.items()]
    for version, top, folder in list(_mounts(root)) or usual:
        group = PurePosixPath(groups[version])
        # A container may see only its own part of the tree, under a path that it cannot follow.
        inside = group.is_relative_to(top) and ".." not in group.parts
        below = group.relative_to(top) if inside else PurePosixPath()
        for ancestor in (below, *below.parents):
            for name in LIMIT_FILES[version]:
                lines = _lines(root / folder.lstrip("/") / ancestor / name)
                yield from (int(line) for line in lines if line.strip().isdecimal())


def ulimit_room(status: Path = Path("/proc/self/status")) -> Iterator[int]:
    """Yield what is left under ``ulimit -v`` and ``ulimit -d``, of which libraries take much."""
    if sys.platform == "win32":
        return
    import resource

    for kind, label in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            used = [int(line.split()[1]) for line in _lines(status) if line.startswith(label)]
            yield max(limit - 1024 * sum(used), 0)


def _mounts(root: Path) -> Iterator[tuple[int, str, str]]:
    """Yield the version, the topmost group and the folder of each tree that can limit memory."""
    for line in _lines(root / "proc/self/mountinfo"):
        with suppress(ValueError):
            place, system = (part.split() for part in line.split(" - ", 1))
            kind, *_, options = system
            top, folder = (
                re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), name)
                for name in place[3:5]
            )
            if kind == "cgroup2" or (kind == "cgroup" and "memory" in options.split(",")):
                yield 2 if kind == "cgroup2" else 1, top, folder


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
