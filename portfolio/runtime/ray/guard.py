"""Keeps a Ray that we start on this machine.

Left alone, Ray asks cloud metadata services which provider it is on, even with usage statistics off, and listens on
the machine's outward address. It does neither in this environment. The user's own home and variables stay untouched.
"""

from __future__ import annotations

import os
import site
from collections.abc import Mapping

from portfolio.installation import user_cache

_PATHS = ("RAY_AUTH_TOKEN_PATH", "RAY_TLS_SERVER_CERT", "RAY_TLS_SERVER_KEY", "RAY_TLS_CA_CERT", "RAY_TMPDIR")
# Below `uv run`, Ray would copy the working folder, and build an environment from it for each worker.
_NO_UV = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}


def joining_environment(base: Mapping[str, str] = os.environ) -> dict[str, str]:
    """The user's own, for a driver that joins her cluster from another working folder."""
    paths = {name: os.path.abspath(os.path.expanduser(base[name])) for name in _PATHS if base.get(name)}
    return {**base, **paths, **_NO_UV}


def loopback_environment(folder: str, base: Mapping[str, str] = os.environ) -> dict[str, str]:
    """The environment for Ray's processes, with a home of their own inside a private folder."""
    home = os.path.join(folder, "home")
    os.makedirs(home, exist_ok=True)
    with open(os.path.join(home, "ray_bootstrap_config.yaml"), "w") as file:
        file.write("{}\n")  # with this file present, Ray does not look for a cloud
    foreign: tuple[str, ...] = ("RAY_ADDRESS", "RAY_AUTH_", "RAY_REDIS_ADDRESS", "RAY_JOB_CONFIG", "RAY_TMPDIR")
    foreign += ("RAY_TLS_", "RAY_USE_TLS", "RAY_RUNTIME_ENV_HOOK")
    return {
        **{name: value for name, value in base.items() if not name.startswith(foreign)},
        **_NO_UV,
        "HOME": home,
        "RAY_AUTH_MODE": "token",  # other users of the machine can reach 127.0.0.1 too
        "RAY_AUTH_TOKEN": os.urandom(32).hex(),
        "XDG_CACHE_HOME": user_cache(),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name: listen on 127.0.0.1 only
        "RAY_USAGE_STATS_ENABLED": "0",
    }
