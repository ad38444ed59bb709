"""Command lines that start ranks under MPICH or Open MPI: on this machine, or on two hosts that exist for one test.

MPICH is that of the `mpich` wheel. The variable OPEN_MPI names the folder of an Open MPI, with its bin/ and lib/.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

LIBRARIES = ("mpich", "openmpi")
# Of a range that is set aside for tests. The hosts have no other link, so nothing can leave them.
ADDRESSES = ("198.18.0.1", "198.18.0.2")
DEVICE = "wire"
LINK_SECONDS = 10
# Stands in for ssh. A host needs a name of its own, or its ranks are taken for neighbours that share memory.
REMOTE_SHELL = """#!/bin/sh
while [ "${{1#-}}" != "$1" ]; do shift; done
host={prefix}-${{1##*.}}
shift
exec ip netns exec "$host" unshare --uts sh -c "echo $host > /proc/sys/kernel/hostname; $*"
"""


class UnavailableError(Exception):
    pass


def mpiexec(library):
    if library == "mpich":
        program, remedy = shutil.which("mpiexec", path=Path(sys.executable).parent), "'pip install mpich'"
    else:
        prefix, remedy = os.environ.get("OPEN_MPI"), "OPEN_MPI, the folder of an Open MPI"
        program = prefix and shutil.which("mpiexec", path=Path(prefix, "bin"))
    if not program or sys.platform != "linux":
        raise UnavailableError(f"needs Linux, and {remedy}")
    if library == "mpich":
        return [program]
    chosen = f"MPI4PY_LIBMPI={Path(prefix, 'lib', 'libmpi.so.40')}"
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["env", chosen, program, *as_root, "--oversubscribe", "--bind-to", "none", "--mca", "pml", "ob1"]


def on_this_machine(library, count):
    if library == "mpich":
        return [*mpiexec(library), "-hosts", "127.0.0.1", "-launcher", "fork", "-n", count]
    return [*mpiexec(library), "--host", f"localhost:{count}", "--mca", "btl", "self,sm", "-n", count]


def output_of(*command):
    try:
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        cause = getattr(error, "stderr", None) or str(error)
        raise UnavailableError(f"needs root and iproute2, but '{' '.join(command)}' failed: {cause.strip()}") from None


class Hosts:
    """Two network namespaces, joined by a veth pair. Ranks go to them in turn, and talk over TCP."""

    def __init__(self, folder):
        prefix = f"milpround-{os.getpid()}"
        self.names = [f"{prefix}-{address.rpartition('.')[2]}" for address in ADDRESSES]
        self._shell = Path(folder, "remote")
        self._shell.write_text(REMOTE_SHELL.format(prefix=prefix))
        self._shell.chmod(0o700)

    def launcher(self, library, count):
        if library == "mpich":
            options = ["-launcher", "rsh", "-launcher-exec", self._shell, "-iface", DEVICE]
            options += ["-hosts", ",".join(ADDRESSES), "-genv", "MPIR_CVAR_CH4_NETMOD", "ofi"]
            options += ["-genv", "FI_PROVIDER", "tcp", "-genv", "FI_TCP_IFACE", DEVICE]
        else:
            options = ["--prtemca", "plm_ssh_agent", self._shell, "--map-by", "node", "--mca", "btl", "self,sm,tcp"]
            options += ["--host", ",".join(f"{address}:{count}" for address in ADDRESSES)]
            options += ["-x", "MPI4PY_LIBMPI", "-x", "PYTHONPATH"]
        return ["ip", "netns", "exec", self.names[0], *mpiexec(library), *options, "-n", count]

    def slow_down(self, rate):
        """To a `rate` such as "1mbit", each way."""
        for name in self.names:
            shape = ("tbf", "rate", rate, "burst", "1600", "latency", "200ms")
            output_of("tc", "-n", name, "qdisc", "replace", "dev", DEVICE, "root", *shape)

    def wait_for_link(self):
        """A new link can take a second to count as running. Until then MPICH finds no device, and its job hangs."""
        deadline = time.monotonic() + LINK_SECONDS
        while any(self._link(name)["operstate"] != "UP" for name in self.names):
            if time.monotonic() > deadline:
                raise UnavailableError(f"the veth pair did not come up in {LINK_SECONDS} s")
            time.sleep(0.05)

    def cut(self):
        output_of("ip", "-n", self.names[1], "link", "set", DEVICE, "down")

    def bytes_sent(self):
        """From the first host to the second."""
        return self._link(self.names[0])["stats64"]["tx"]["bytes"]

    def process_ids(self):
        return [int(word) for name in self.names for word in output_of("ip", "netns", "pids", name).split()]

    def end_processes(self):
        for process in self.process_ids():
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)

    def _link(self, name):
        (link,) = json.loads(output_of("ip", "-n", name, "-json", "-stats", "link", "show", DEVICE))
        return link


@contextmanager
def two_hosts():
    # It lies in sbin, which a path that has `ip` can lack.
    output_of("tc", "-V")
    with ExitStack() as stack:
        hosts = Hosts(stack.enter_context(tempfile.TemporaryDirectory()))
        for name in hosts.names:
            output_of("ip", "netns", "add", name)
            stack.callback(output_of, "ip", "netns", "delete", name)
        stack.callback(hosts.end_processes)
        near, far = hosts.names
        output_of("ip", "-n", near, "link", "add", DEVICE, "type", "veth", "peer", "name", DEVICE, "netns", far)
        for name, address in zip(hosts.names, ADDRESSES, strict=True):
            output_of("ip", "-n", name, "address", "add", f"{address}/30", "dev", DEVICE)
            for device in ("lo", DEVICE):
                output_of("ip", "-n", name, "link", "set", device, "up")
        hosts.wait_for_link()
        yield hosts
