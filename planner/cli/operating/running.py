"""`planner serve`, `worker`, `compile`, `migrate` and `status`."""

import gc
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli.service_access import connected
from planner.cli.terminal.output import AsJson, complain, print_json, print_table, say
from planner.model.errors import PlannerError

if TYPE_CHECKING:
    from planner.service import Service

commands = typer.Typer()

Workers = Annotated[
    int | None,
    typer.Option(min=0, metavar="N", help="Processes for batch jobs. Default: one for each core."),
]
WhatIfWorkers = Annotated[
    int, typer.Option(min=0, metavar="N", help="Processes kept free for what-ifs.")
]


@commands.command()
def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs `planner token add`.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes one that is free.")
    ] = 8000,
    workers: Workers = None,
    what_if_workers: WhatIfWorkers = 1,
) -> None:
    """Serve the pages and the HTTP API, and run jobs and schedules, until Ctrl-C."""
    from planner.web.server import address, http_server, listen

    with (
        connected() as service,
        listen(service, host, port) as listener,
        suppress(KeyboardInterrupt),
        _working(
            service, workers, what_if_workers, address(listener).replace("0.0.0.0", "127.0.0.1")
        ),
    ):
        server = http_server(service, listener)
        gc.freeze()  # else each full collection walks all the libraries, and requests wait
        _announce(service, "serving", address(listener))
        server.run([listener])


@commands.command()
def worker(workers: Workers = None, what_if_workers: WhatIfWorkers = 1) -> None:
    """Run jobs and schedules until Ctrl-C. Any number of these may share the stores."""
    with (
        connected() as service,
        suppress(KeyboardInterrupt),
        _working(service, workers, what_if_workers),
    ):
        while True:
            signal.pause()


@contextmanager
def _working(
    service: "Service", workers: int | None, what_if_workers: int, address: str | None = None
) -> Iterator[None]:
    from planner import logs
    from planner.workers.runtime import Runtime, usual_pools

    logs.configure(service.settings)
    pools = usual_pools(workers, what_if_workers)
    ahead = _compiling_ahead() if pools and service.settings.compile_ahead else nullcontext()
    with Runtime(service, pools, address=address), ahead:
        sizes = ", ".join(f"{size} for {queue}" for (queue,), size in pools.items())
        _announce(service, "running", f"worker processes: {sizes or 'none'}; Ctrl-C stops them")
        yield


def _announce(service: "Service", kind: str, message: str) -> None:
    if service.settings.log_format == "json":
        log = logging.getLogger(__name__)
        log.setLevel(logging.INFO)
        log.info("%s: %s", kind, message)
    else:
        complain(kind, message)


@contextmanager
def _compiling_ahead() -> Iterator[None]:
    """No job waits for this: one that comes sooner compiles just what it needs."""
    from planner.workers.process import Process

    compiler = Process([sys.executable, "-P", "-m", "planner.rehearsal"], grace=0)
    try:
        yield
    finally:
        compiler.stop()


@commands.command("compile")
def compile_solvers() -> None:
    """Compile every solver now, so that no run has to. Workers do so as they start."""
    from planner.rehearsal import rehearse

    rehearse()
    say("The solvers are compiled.")


@commands.command()
def migrate() -> None:
    """Create or upgrade the stores' schemas. Every other command does so too, when it must."""
    with connected() as service:
        service.migrate()
    say("The stores are up to date.")


@commands.command()
def status(as_json: AsJson = False) -> None:
    """Say whether the stores and the broker answer, and workers serve the queues; else exit 1."""
    with connected() as service:
        report = service.health.report()
    faults = report.faults
    if as_json:
        print_json({**faults, "queues": report.queues})
    else:
        for name, fault in faults.items():
            say(f"{name:<10}  {fault or 'ready'}")
        rows = [[name, *queue.values()] for name, queue in report.queues.items()]
        say()
        print_table("", ["queue", "live workers", "jobs waiting", "oldest, seconds"], rows)
    if down := [name for name, fault in faults.items() if fault]:
        raise PlannerError(f"not ready: {', '.join(down)}")
