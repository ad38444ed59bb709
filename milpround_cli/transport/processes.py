"""Workers as processes on this machine, which read the job's arrays from one piece of shared memory.

They are new interpreters. Threads would queue for the interpreter's lock, and a fork of a caller's program, with its
threads or its MPI, is not safe.
"""

import mmap
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections import deque
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from milpround_cli.core.memory import reuse_freed_arrays
from milpround_cli.transport.exchange import Job, Mail

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from milpround_cli.transport.processes import serve; serve()"
_ALIGNMENT = 64


class Pipe:
    """A link over two streams. A thread for each does the waiting."""

    def __init__(self, name: str, source: IO[bytes], sink: IO[bytes]) -> None:
        self.name, self.is_open = name, True
        self._inbox: deque[Mail] = deque()
        self._outbox: SimpleQueue[Any] = SimpleQueue()
        self._given = self._written = 0
        threading.Thread(target=self._read, args=(source,), daemon=True).start()
        threading.Thread(target=self._write, args=(sink,), daemon=True).start()

    def is_free(self) -> bool:
        return self._written == self._given

    def send(self, mail: Any) -> None:
        self._given += 1
        self._outbox.put(mail)

    def receive(self) -> list[Mail]:
        return [self._inbox.popleft() for _ in range(len(self._inbox))]

    def close(self) -> None:
        self._outbox.put(None)

    def _read(self, source: IO[bytes]) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), source:
            while True:
                self._inbox.append(pickle.load(source))
        self.is_open = False

    def _write(self, sink: IO[bytes]) -> None:
        with suppress(OSError), sink:
            while (mail := self._outbox.get()) is not None:
                pickle.dump(mail, sink, protocol=5)
                sink.flush()
                self._written += 1


class Process(Pipe):
    def __init__(self, number: int, memory: int | None) -> None:
        self.number = number
        self._process = process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("MILPROUND_TRACEBACK") else subprocess.DEVNULL,
            pass_fds=() if memory is None else (memory,),
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        assert process.stdin is not None and process.stdout is not None
        super().__init__(f"worker {number}", process.stdout, process.stdin)

    def _read(self, source: IO[bytes]) -> None:
        super()._read(source)
        self._process.wait()

    def close(self) -> None:
        self._process.kill()
        super().close()


class _ToParent(Pipe):
    def _read(self, source: IO[bytes]) -> None:
        super()._read(source)
        os._exit(0)


class Processes:
    """They can start before there is a job, and load their modules meanwhile."""

    def __init__(self, modules: tuple[str, ...]) -> None:
        self.started: list[Process] = []
        self._modules = modules
        self._memory: int | None = None
        self._parcel: tuple[int | None, bytes, list[tuple[int, int]]] | None = None

    def start_one(self, number: int) -> Process:
        if not self.started:
            with suppress(AttributeError, OSError):  # without it, each gets a copy through its pipe
                self._memory = os.memfd_create("milpround")
        self.started.append(process := Process(number, self._memory))
        process.send(self._modules)
        return process

    def hand_out(self, job: Job, process: Process) -> None:
        """All get the same job."""
        self._parcel = self._parcel or self._packed(job)
        process.send((process.number, *self._parcel))

    def _packed(self, job: Job) -> tuple[int | None, bytes, list[tuple[int, int]]]:
        if self._memory is None:
            return None, pickle.dumps(job, 5), []
        arrays: list[pickle.PickleBuffer] = []
        rest, spans = pickle.dumps(job, 5, buffer_callback=arrays.append), []
        with open(self._memory, "wb", closefd=False) as memory:
            for array in arrays:
                memory.write(bytes(_ALIGNMENT - memory.tell() % _ALIGNMENT))
                spans.append((memory.tell(), memory.tell() + memory.write(array.raw())))
        return self._memory, rest, spans

    def close(self) -> None:
        for process in self.started:
            process.close()
        if self._memory is not None:
            os.close(self._memory)


def serve() -> None:
    """The whole life of such a process. It ends when its pipe does, so it never outlives the run."""
    source, sink = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray line of a library must not land among the messages
    reuse_freed_arrays()
    for module in pickle.load(source):
        __import__(module)
    number, memory, rest, spans = pickle.load(source)
    # A private mapping shares its pages until they are written to, and the kernels take no read-only arrays.
    view = memoryview(mmap.mmap(memory, 0, access=mmap.ACCESS_COPY) if spans else b"")
    job: Job = pickle.loads(rest, buffers=[view[start:end] for start, end in spans])
    try:
        job(_ToParent("its parent", source, sink), number)
    except Exception:
        traceback.print_exc()
    os._exit(1)
