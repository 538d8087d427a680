"""A Ray cluster of several nodes on loopback, in a process of its own, under the product's guard."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress

import psutil

from portfolio.runtime.ray.guard import loopback_environment


class LoopbackCluster:
    """A head without CPUs, and worker nodes. `environment` is what a client needs in order to join."""

    def __init__(self, *cpus, dashboard=False, library=None):
        """`library` is a folder with another release of Ray."""
        self._folder = tempfile.mkdtemp(prefix="ray-", dir="/tmp")
        self.environment = loopback_environment(self._folder) | {"RAY_TMPDIR": self._folder}
        library = library or os.environ.get("PORTFOLIO_TEST_LIBRARY")
        own = {"PYTHONPATH": library} if library else {}
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, str(int(dashboard))],
            env={name: value for name, value in self.environment.items() if name != "PYTHONPATH"} | own,
            cwd=self._folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self._seen = set()
        self.address, self.dashboard = self._ask("address").split()
        self.nodes = [self.add_node(count) for count in cpus]

    def _ask(self, question):
        self._process.stdin.write(question + "\n")
        self._process.stdin.flush()
        answer = next(line for line in self._process.stdout if line.startswith("answer "))
        self._seen |= set(self.processes())
        return answer.removeprefix("answer ").strip()

    def add_node(self, cpus):
        return self._ask(f"add {cpus}")

    def kill_node(self, node):
        self._ask(f"kill {node}")

    def living_actors(self):
        return int(self._ask("actors"))

    def demand(self):
        """How many actors wait for a CPU, which is what an autoscaler is told."""
        return int(self._ask("waiting"))

    def processes(self):
        return psutil.Process(self._process.pid).children(recursive=True)

    def close(self):
        victims = [psutil.Process(self._process.pid), *self.processes(), *self._seen]
        for process in victims:
            with suppress(psutil.Error):
                process.kill()
        self._process.communicate()
        psutil.wait_procs(victims[1:], timeout=2)
        shutil.rmtree(self._folder, ignore_errors=True)


def serve(dashboard):
    import ray
    from ray.cluster_utils import Cluster

    small = {"object_store_memory": 100 << 20}
    head = {"num_cpus": 0, "include_dashboard": dashboard, "dashboard_port": 0, **small}
    cluster = Cluster(initialize_head=True, head_node_args=head)
    ray.init(cluster.address, log_to_driver=False)
    nodes = {}
    for line in sys.stdin:
        question, *words = line.split()
        answer = f"{cluster.address} {cluster.webui_url or '-'}"
        if question == "add":
            node = cluster.add_node(num_cpus=int(words[0]), **small)
            answer, nodes[node.node_id] = node.node_id, node
        elif question == "kill":
            cluster.remove_node(nodes.pop(words[0]), allow_graceful=False)
        elif question == "actors":
            answer = sum(actor["State"] != "DEAD" for actor in ray._private.state.actors().values())
        elif question == "waiting":
            answer = sum(actor["State"] == "PENDING_CREATION" for actor in ray._private.state.actors().values())
        print("answer", answer, flush=True)


if __name__ == "__main__":
    serve(sys.argv[1] == "1")
