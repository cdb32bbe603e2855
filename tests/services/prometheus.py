"""A real Prometheus on loopback, filled with given samples. It scrapes nothing."""

import shutil
import subprocess
from contextlib import suppress

import httpx

from tests.services.servers import Server, unavailable


class Prometheus(Server):
    def __init__(self, samples):
        """`samples` are (series, value, seconds), by metric and then by series and time."""
        self._samples = samples

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def prepare(self):
        if not (shutil.which("prometheus") and shutil.which("promtool")):
            unavailable("Prometheus is not installed: prometheus or promtool was not found")
        file = self.folder / "samples"
        file.write_text(
            "".join(f"{s} {value} {at}\n" for s, value, at in self._samples) + "# EOF\n"
        )
        (self.folder / "empty.yml").touch()
        fill = [
            "promtool",
            "tsdb",
            "create-blocks-from",
            "openmetrics",
            "--max-block-duration=744h",
        ]
        subprocess.run([*fill, file, self.folder / "data"], check=True, capture_output=True)

    def command(self):
        return [
            "prometheus",
            f"--config.file={self.folder}/empty.yml",
            f"--storage.tsdb.path={self.folder}/data",
            "--storage.tsdb.retention.time=10y",
            f"--web.listen-address=127.0.0.1:{self.port}",
        ]

    def answers(self):
        with suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/-/ready", trust_env=False).is_success
        return False
