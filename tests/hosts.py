"""Hosts in network namespaces of their own. Their only network is a wire in this process, which can be made faulty."""

import fcntl
import heapq
import os
import select
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from random import Random
from time import monotonic

import psutil

from portfolio.runtime.ray.guard import loopback_environment

_SET_INTERFACE, _PACKETS_ONLY = 0x400454CA, 0x0001 | 0x1000  # TUNSETIFF; IFF_TUN and IFF_NO_PI


class Host:
    def __init__(self, number):
        self.address, name = f"10.77.0.{number}", f"wire{os.getpid() % 100_000}x{number}"
        self._holder = subprocess.Popen(["unshare", "-n", "sh", "-c", "echo; read _"], stdin=-1, stdout=-1)
        self._holder.stdout.readline()
        self._namespace = os.readlink(f"/proc/{self._holder.pid}/ns/net")
        self.device = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
        fcntl.ioctl(self.device, _SET_INTERFACE, struct.pack("16sH", name.encode(), _PACKETS_ONLY))
        subprocess.run(["ip", "link", "set", name, "netns", str(self._holder.pid)], check=True)
        for words in ("link set lo up", f"addr add {self.address}/29 dev {name}", f"link set {name} mtu 9000 up"):
            subprocess.run([*self.inside, "ip", *words.split()], check=True)

    @property
    def inside(self):
        """The start of a command that is to run on this host."""
        return ["nsenter", f"--net=/proc/{self._holder.pid}/ns/net"]

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(OSError):
                if process.pid != self._holder.pid and os.readlink(f"/proc/{process.pid}/ns/net") == self._namespace:
                    found.append(process)
        return found

    def wipe(self):
        """End all that was started on it."""
        while victims := self.processes():
            for process in victims:
                with suppress(psutil.Error):
                    process.kill()

    def close(self):
        self.wipe()
        self._holder.communicate()
        os.close(self.device)


class Wire(threading.Thread):
    """Carries packets between hosts: late by `delay` seconds, less a share `loss`, and none for the hosts in `cut`."""

    def __init__(self, hosts):
        super().__init__(daemon=True)
        self.delay, self.loss, self.cut, self.dropped, self.open = 0.0, 0.0, set(), 0, True
        self._hosts = {socket.inet_aton(host.address): host for host in hosts}
        self.start()

    def run(self):
        senders, random, late = {host.device: host for host in self._hosts.values()}, Random(0), []
        while self.open:
            for device in select.select(senders, [], [], max(0, late[0][0] - monotonic()) if late else 0.1)[0]:
                packet = os.read(device, 1 << 16)
                receiver = self._hosts.get(packet[16:20]) if packet[0] >> 4 == 4 else None
                if receiver and (self.cut & {senders[device], receiver} or random.random() < self.loss):
                    self.dropped += 1
                elif receiver:
                    heapq.heappush(late, (monotonic() + self.delay, receiver.device, packet))
            while late and late[0][0] <= monotonic():
                os.write(*heapq.heappop(late)[1:])


class HostCluster:
    """Three hosts with a CPU each. The first is the head."""

    def __init__(self):
        self._folder = tempfile.mkdtemp(prefix="ray-", dir="/tmp")
        self.environment = loopback_environment(self._folder) | {"RAY_TMPDIR": self._folder}
        del self.environment["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"]  # or no other host could join
        # A host that is silent for some 15 s is given up, where Ray's default takes a minute.
        self.environment |= {"RAY_health_check_period_ms": "1000", "RAY_health_check_timeout_ms": "2000"}
        self.hosts = [Host(number) for number in (1, 2, 3)]
        self.wire, self.head, self.address = Wire(self.hosts), self.hosts[0], f"{self.hosts[0].address}:6379"

    def boot(self, host):
        role = ["--head", "--include-dashboard=false"] if host is self.head else ["--address", self.address]
        words = [
            "start",
            *role,
            "--node-ip-address",
            host.address,
            "--num-cpus=1",
            f"--object-store-memory={100 << 20}",
        ]
        self.python(host, "-m", "ray.scripts.scripts", *words)

    def python(self, host, *words):
        with tempfile.TemporaryFile("w+") as out:  # not a pipe, which Ray's processes would keep open
            command = [*host.inside, sys.executable, "-P", *words]
            done = subprocess.run(command, env=self.environment, cwd=self._folder, stdout=out, stderr=out, timeout=90)
            out.seek(0)
            assert done.returncode == 0, out.read()
            return out.read()

    def actors(self):
        """The processes of our actors, and of their helpers, on all hosts."""
        found = []
        for process in [process for host in self.hosts for process in host.processes()]:
            with suppress(psutil.Error):
                title = " ".join(process.cmdline())
                found += [process] if "ray::PortfolioW" in title or "cpsat_server" in title else []
        return found

    def close(self):
        self.wire.open = False
        self.wire.join()
        for host in self.hosts:
            host.close()
        shutil.rmtree(self._folder, ignore_errors=True)
