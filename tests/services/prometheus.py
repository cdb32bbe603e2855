"""A real Prometheus on loopback, filled with given samples. It scrapes nothing."""

import shutil
import ssl
import subprocess
from contextlib import suppress

import httpx

from tests.services.servers import Server, self_signed, unavailable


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
            return self._is_ready()
        return False

    def _is_ready(self, **options):
        return httpx.get(f"{self.url}/-/ready", trust_env=False, **options).is_success


class GuardedPrometheus(Prometheus):
    """It speaks TLS, and lets in ann with the password s3cret."""

    @property
    def url(self):
        return super().url.replace("http", "https")

    def prepare(self):
        super().prepare()
        self.certificate, key = self_signed(self.folder)
        hashed = "$2b$04$6eKrqz9LjIEMd2bWrqa2Xu7H2WlV./2HJqWQM4MgKbCkLBqLLzwna"
        (self.folder / "web.yml").write_text(
            f"tls_server_config: {{cert_file: {self.certificate}, key_file: {key}}}\n"
            f"basic_auth_users: {{ann: '{hashed}'}}\n"
        )

    def command(self):
        return [*super().command(), f"--web.config.file={self.folder}/web.yml"]

    def _is_ready(self):
        trusted = ssl.create_default_context(cafile=self.certificate)
        return super()._is_ready(verify=trusted, auth=("ann", "s3cret"))
