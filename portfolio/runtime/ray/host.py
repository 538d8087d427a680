"""A process of its own for Ray's driver, so that Ray's environment, signal handlers and noise stay out of the caller's.

It is two processes. The host starts or joins Ray, and relays for each solve that connects. Its parent, the warden,
only waits for the caller to say stop or to die, and then ends everything below it and removes the folder.
"""

from __future__ import annotations

import json
import os
import shutil
import signal
import socket
import threading
from contextlib import suppress
from time import monotonic, sleep
from typing import Any

from portfolio.installation import copy_package
from portfolio.runtime.local.processes import CHILD_SUBREAPER, prctl
from portfolio.runtime.workers.link import Link, wait
from portfolio.runtime.workers.messages import Failed

_JOB = "RAY_JOB_CONFIG_JSON_ENV_VAR"


def _start(folder: str, address: str) -> None:
    import logging

    import ray

    quiet = {"log_to_driver": False, "logging_level": logging.ERROR}
    if address:
        ray.init(address, runtime_env=_shipping(copy_package(os.path.join(folder, "shipped"))), **quiet)
    else:
        cpus = int(os.environ["PORTFOLIO_RAY_CPUS"])
        own = os.path.join(folder, "r")  # Ray opens its folder to all users, so it lies inside our private one
        ray.init("local", num_cpus=cpus, num_gpus=0, include_dashboard=False, _temp_dir=own, **quiet)


def _shipping(package: str) -> dict[str, Any] | None:
    """The runtime environment that takes our package to the nodes. Under `ray job submit` it joins the job's own."""
    if _JOB not in os.environ:
        return {"py_modules": [package]}
    job = json.loads(os.environ[_JOB])
    own = job["runtime_env"] = job.get("runtime_env") or {}
    own["py_modules"] = [*(own.get("py_modules") or ()), package]
    own.pop("excludes", None)  # the job's files are uploaded already, and it would apply to ours
    os.environ[_JOB] = json.dumps(job)
    return None


def _host(listener: socket.socket, folder: str, address: str, keep_warm: bool) -> None:
    cause = None
    try:
        _start(folder, address)
    except Exception as failure:
        detail = " ".join(str(failure).split())[:600] or type(failure).__name__
        cause = f"cannot join the Ray cluster at {address}: {detail}" if address else f"Ray did not start: {detail}"
        if "mismatch" in detail.lower():
            cause += "; install the cluster's versions of Ray and Python here"
    bench: list[Any] | None = [] if keep_warm else None
    while True:
        link = Link(listener.accept()[0])
        if cause:
            link.send([Failed(cause)])
            while not link.broken:
                wait([link], 1)
                link.receive()
            link.close()
        else:
            from .relay import Relay

            threading.Thread(target=Relay(link, not address, bench).run, daemon=True).start()


def _end_descendants() -> None:
    """Kill until none is left: one may be starting another. As their subreaper we inherit the orphans."""
    import psutil

    deadline, victims = monotonic() + 8, set()
    while monotonic() < deadline:
        victims |= set(psutil.Process().children(recursive=True))
        for process in victims:
            with suppress(psutil.Error):
                process.kill()
        try:
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        except ChildProcessError:
            return
        sleep(0.005)


def main(lifeline: str, listening: str, folder: str, address: str, keep_warm: str) -> None:
    prctl(CHILD_SUBREAPER, 1)
    listener = socket.socket(fileno=int(listening))
    listener.set_inheritable(False)
    if os.fork() == 0:
        try:
            os.close(int(lifeline))
            signal.pthread_sigmask(signal.SIG_SETMASK, ())
            _host(listener, folder, address, keep_warm == "True")
        finally:
            os._exit(1)
    listener.close()
    try:
        import psutil  # noqa: F401  (now, while there is time)

        signal.signal(signal.SIGTERM, signal.default_int_handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        os.read(int(lifeline), 1)
    finally:
        _end_descendants()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)
