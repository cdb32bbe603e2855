"""A network's routers as FRR daemons, each in namespaces of its own.

The namespaces have no names, and end with their first process, which ends with the test's.
"""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.services.servers import unavailable

DAEMONS = Path("/usr/lib/frr")
_APART = ("unshare", "--net", "--uts", "--pid", "--mount-proc", "--fork", "--kill-child")
_FIRST_PROCESS = "mount -t tmpfs none /run && mount -t tmpfs none /var/tmp && echo up && exec cat"


def require_frr():
    if not (shutil.which("vtysh") and (DAEMONS / "zebra").exists() and shutil.which("ip")):
        unavailable("FRR is not installed: apt-get install frr iproute2")


def dry_run(text, folder):
    """Return what `vtysh` finds wrong with a configuration, without any daemon."""
    (folder / "vtysh.conf").touch()
    (folder / "tried.conf").write_text(text)
    command = ["vtysh", "--config_dir", folder, "--dryrun", "-f", folder / "tried.conf"]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.returncode and done.stdout + done.stderr


class Lab:
    """Runs OSPF and IS-IS side by side. Nodes need a `sid` and a `loopback`, and links ports."""

    def __init__(self, network):
        self._network = network
        self._holders = {}

    def __enter__(self):
        require_frr()
        if os.geteuid() or subprocess.run([*_APART, "true"], capture_output=True).returncode:
            unavailable("the router lab needs root, with the right to make namespaces")
        self._folder = Path(tempfile.mkdtemp(prefix="planner-lab-"))
        try:
            self._folder.chmod(0o755)
            for node in self._network.nodes:
                self._set_apart(node)
            for number, link in enumerate(self._network.links):
                self._connect(link, number)
            for node in self._network.nodes:
                self._start(node)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for holder in self._holders.values():
            holder.communicate()
        shutil.rmtree(self._folder)

    def configure(self, router, text):
        (self._folder / router / "next.conf").write_text(text)
        self._vtysh(router, "-f", self._folder / router / "next.conf")

    def running(self, router):
        return self._vtysh(router, "-c", "show running-config")

    def show(self, router, what):
        return f"{router}# show {what}\n" + self._vtysh(router, "-c", f"show {what}")

    def set_link(self, link, state):
        for router, port in _ends(link):
            self._run(router, "ip", "link", "set", port, state)

    def next_hops(self, igp):
        """Return the ports by which each router reaches each other one."""
        found = {}
        for node in self._network.nodes:
            table = json.loads(self._vtysh(node.id, "-c", f"show ip route {igp} json") or "{}")
            for other in self._network.nodes:
                for route in table.get(f"{other.attributes['loopback']}/32", ()):
                    if other is not node:
                        found[node.id, other.id] = {h["interfaceName"] for h in route["nexthops"]}
        return found

    def _set_apart(self, node):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        holder = subprocess.Popen([*_APART, "sh", "-c", _FIRST_PROCESS], **pipes)
        self._holders[node.id] = holder
        assert holder.stdout.readline() == b"up\n"
        self._run(node.id, "hostname", node.id, own_processes=False)
        self._address(node.id, "lo", f"{node.attributes['loopback']}/32")

    def _connect(self, link, number):
        far = ("name", link.target_interface, "netns", self._holders[link.target].pid)
        pair = ("ip", "link", "add", link.source_interface, "type", "veth", "peer", *far)
        self._run(link.source, *pair, own_processes=False)
        for host, (router, port) in enumerate(_ends(link), 1):
            self._address(router, port, f"198.51.100.{4 * number + host}/30")

    def _address(self, router, port, address):
        self._run(router, "ip", "address", "add", address, "dev", port)
        self._run(router, "ip", "link", "set", port, "up")

    def _start(self, node):
        folder = self._folder / node.id
        folder.mkdir()
        (folder / "vtysh.conf").touch()
        shutil.chown(folder, "frr", "frr")
        for name in ("zebra", "ospfd", "isisd", "pathd"):
            files = ("-f", "/dev/null", "-i", folder / f"{name}.pid", "-z", folder / "zserv.api")
            quiet = ("-P", "0", "--vty_socket", folder, "--log", f"file:{folder / name}.log")
            self._run(node.id, DAEMONS / name, "-d", *files, *quiet)
        self.configure(node.id, "\n".join(self._today(node)) + "\n")

    def _today(self, node):
        yield from ("router ospf", f"ospf router-id {node.attributes['loopback']}")
        yield from ("timers throttle lsa all 100", "timers lsa min-arrival 0", "exit")
        yield from ("router isis 1", "is-type level-2-only", "lsp-gen-interval 1")
        yield from (f"net 49.0001.0000.0000.{node.sid:04}.00", "exit")
        yield from ("interface lo", "ip ospf area 0", "ip router isis 1", "isis passive", "exit")
        for link in self._network.links:
            metrics = (link.metric, link.backward("metric"))
            for (router, port), metric in zip(_ends(link), metrics, strict=True):
                if router == node.id:
                    yield from (f"interface {port}", "ip ospf area 0", "ip router isis 1")
                    for igp, cost in (("ip ospf", "cost"), ("isis", "metric level-2")):
                        yield from (f"{igp} network point-to-point", f"{igp} hello-interval 1")
                        yield f"{igp} {cost} {metric}"
                    yield from ("ip ospf dead-interval 40", "ip ospf retransmit-interval 3", "exit")

    def _vtysh(self, router, *arguments):
        folder = self._folder / router
        return self._run(
            router, "vtysh", "--vty_socket", folder, "--config_dir", folder, *arguments
        )

    def _run(self, router, *command, own_processes=True):
        spaces = Path(f"/proc/{self._holders[router].pid}/ns")
        inside = [f"--net={spaces}/net", f"--uts={spaces}/uts"]
        if own_processes:
            inside += [f"--mount={spaces}/mnt", f"--pid={spaces}/pid_for_children"]
        with tempfile.TemporaryFile("w+") as output:  # a daemon would hold a pipe open
            words = ["nsenter", *inside, *map(str, command)]
            status = subprocess.run(words, stdout=output, stderr=output, timeout=60).returncode
            output.seek(0)
            text = output.read()
        assert status == 0, f"{router}: {command}: {text}"
        return text


def _ends(link):
    return (link.source, link.source_interface), (link.target, link.target_interface)
