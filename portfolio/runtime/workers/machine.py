"""The cores and memory that this process may use, a container's limits included."""

from __future__ import annotations

import os
from math import ceil

from portfolio.hierarchy.model import Hierarchy

CGROUPS = "/sys/fs/cgroup"
_WORKER_BYTES = 60 << 20
_CONSTRAINT_BYTES = 4000
_VALUE_BYTES = 600


def _numbers(*names: str) -> list[list[int]]:
    """The numbers in these files of our control group and of its ancestors, where they exist and set a limit."""
    folders = {CGROUPS}
    try:
        with open("/proc/self/cgroup") as file:
            for line in file:
                path = line.strip().split(":", 2)[-1].strip("/")
                while path:
                    folders.add(os.path.join(CGROUPS, path))
                    path = os.path.dirname(path)
    except OSError:
        pass
    found = []
    for folder in folders:
        try:
            words = []
            for name in names:
                with open(os.path.join(folder, name)) as file:
                    words += file.read().split()
            found.append([int(word) for word in words])
        except (OSError, ValueError):
            continue
    return [numbers for numbers in found if numbers and numbers[0] > 0]


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = _numbers("cpu.max") + _numbers("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
    return min([cores, *[ceil(quota / period) for quota, period in quotas]])


def usable_memory() -> int:
    """Bytes that workers starting now could take."""
    import psutil

    limits = _numbers("memory.max") + _numbers("memory/memory.limit_in_bytes")
    return min([psutil.virtual_memory().available, *[numbers[0] for numbers in limits]])


def resident_memory(pid: int) -> int:
    import psutil

    try:
        return psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return 0


def return_memory() -> None:
    """What has been freed. glibc keeps it otherwise, which after preparing a large model is tens of megabytes."""
    import ctypes

    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def default_workers(hierarchy: Hierarchy, memory_limit: int | None) -> int:
    """One for each core, as far as they are likely to fit the memory."""
    values = sum([min(variable.domain.size, 4096) for variable in hierarchy.variables])
    each = (
        _WORKER_BYTES + _CONSTRAINT_BYTES * min(len(hierarchy.constraints), 500_000) + _VALUE_BYTES * min(values, 10**6)
    )
    cores = usable_cores()
    if memory_limit is None and cores * each < 256 << 20:
        return cores
    return max(1, min(cores, (memory_limit or usable_memory()) // each))
