"""Real servers on free loopback ports. Each can be stopped and started again with its data."""

import hashlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
import psutil
import pytest
from planner.workers.bundled_redis import server_program
from planner.workers.process import Process

from planner.model.errors import PlannerError

NEO4J_SOURCES = Path(__file__).parent / "neo4j"


def unavailable(reason):
    """Skip the test; where CI is true, every server must be there."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(f"{reason} (with CI=true this cannot be skipped)")
    pytest.skip(reason)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(condition, seconds=90):
    """Return the first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition} did not come true in {seconds} s"
        time.sleep(0.05)
    return value


def empty_broker(settings):
    import redis
    from planner.workers.broker import broker_url

    with redis.Redis.from_url(broker_url(settings).replace("redis+socket", "unix")) as client:
        client.flushall()


def self_signed(folder):
    """Return the files of a certificate for loopback, and of its key."""
    if not shutil.which("openssl"):
        unavailable("TLS needs openssl")
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    names = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
    files = ["-nodes", "-out", certificate, "-keyout", key]
    subprocess.run(["openssl", "req", "-x509", *names, *files], check=True, capture_output=True)
    return certificate, key


def _signal_each(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Server:
    def __enter__(self):
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="planner-test-"))
        self._process = None
        try:
            self.prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def prepare(self):
        pass

    def start(self):
        log_file = self.folder / "server.log"
        with log_file.open("ab") as log:
            self._process = Process(self.command(), log=log)
        eventually(lambda: not self._process.alive or self.answers(), seconds=240)
        assert self._process.alive, log_file.read_text()

    def stop(self):
        if self._process:
            self._process.stop()
            self._process = None

    def kill(self):
        """End it without warning, as a crash would."""
        for child in psutil.Process(self._process.pid).children():
            child.kill()
        self.stop()

    @contextmanager
    def frozen(self):
        """It keeps its connections open, and answers none."""
        stopped = psutil.Process(self._process.pid).children(recursive=True)
        try:
            _signal_each(stopped, signal.SIGSTOP)
            yield
        finally:
            _signal_each(stopped, signal.SIGCONT)

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class Redis(Server):
    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        try:
            program = shutil.which("redis-server") or server_program()
        except PlannerError as error:
            unavailable(str(error))
        place = ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(self.folder)]
        return [program, *place, "--save", "", "--appendonly", "yes"]


class RedisWithTls(Redis):
    """Its `certificate` is its own authority."""

    def prepare(self):
        self.certificate, self._key = self_signed(self.folder)
        self._program = shutil.which("redis-server", path=os.defpath)  # a wheel's has no TLS
        if not self._program:
            unavailable("Redis with TLS needs the system's redis-server")

    def command(self):
        files = ["--tls-cert-file", str(self.certificate), "--tls-key-file", str(self._key)]
        ports = ["--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
        return [self._program, *super().command()[1:], *files, *ports]


class PostgreSQL(Server):
    def __init__(self, fsync=True):
        self._fsync = fsync  # without it, only a crash of the whole machine loses data

    @property
    def url(self):
        return f"postgresql://planner@127.0.0.1:{self.port}/postgres"

    def prepare(self):
        debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
        initdb = shutil.which("initdb", path=os.pathsep.join([os.environ["PATH"], *debian]))
        if initdb is None:
            unavailable("PostgreSQL is not installed: initdb was not found")
        self.programs = Path(initdb).resolve().parent
        self._data = str(self.folder / "data")
        self._as_user = []
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(self.folder, "nobody")
            self._as_user = ["setpriv", "--reuid=nobody", "--regid=65534", "--clear-groups"]
        options = ["--username=planner", "--auth=trust", "--encoding=UTF8", "--locale=C", "-N"]
        command = [*self._as_user, initdb, *options, self._data]
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder)

    def command(self):
        place = ["-D", self._data, "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        return [*self._as_user, str(self.programs / "postgres"), *place, f"--fsync={self._fsync}"]

    def answers(self):
        command = [self.programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(self.port)]
        return subprocess.run([*command, "-U", "planner", "-d", "postgres"]).returncode == 0

    def kill(self):
        self.stop(signal.SIGQUIT)  # it writes nothing more, and recovers as from a crash

    def stop(self, ending=signal.SIGINT):
        if self._process and self._process.alive:
            # On SIGTERM it would wait for its clients, and on SIGKILL leave shared memory behind.
            with suppress(FileNotFoundError):
                pid = Path(self._data, "postmaster.pid").read_text().split()[0]
                os.kill(int(pid), ending)
                eventually(lambda: not self._process.alive)
        super().stop()


class Neo4j(Server):
    def __init__(self, password=None, heap="1g"):
        self.password, self._heap = password, heap

    @property
    def uri(self):
        return f"bolt://127.0.0.1:{self.port}"

    def prepare(self):
        if not shutil.which("java"):
            unavailable("Neo4j needs a JDK, 17 or 21: java was not found")
        pom = NEO4J_SOURCES / "pom.xml"
        name = f"neo4j-{hashlib.sha256(pom.read_bytes()).hexdigest()[:12]}"
        self._jars = platformdirs.user_cache_path("flow-planner", ensure_exists=True) / name
        if not self._jars.exists():
            self._fetch(pom)

    def _fetch(self, pom):
        if not shutil.which("mvn"):
            unavailable("Neo4j comes from Maven: mvn was not found")
        with tempfile.TemporaryDirectory(dir=self._jars.parent) as partial:
            goal = ["dependency:copy-dependencies", f"-DoutputDirectory={partial}/jars"]
            copy = shutil.copy(pom, partial)
            done = subprocess.run(["mvn", "-B", "-q", "-f", copy, *goal], capture_output=True)
            if done.returncode:
                unavailable(f"Maven could not fetch Neo4j: {done.stdout.decode()[:500]}")
            if not self._jars.exists():
                Path(partial, "jars").rename(self._jars)

    def command(self):
        packages = ("java.nio", "java.io", "sun.nio.ch")
        opens = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in packages]
        light = [f"-Xmx{self._heap}", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
        program = [str(NEO4J_SOURCES / "Server.java"), str(self.folder / "data"), str(self.port)]
        return [
            "java",
            *opens,
            *light,
            "-cp",
            f"{self._jars}/*",
            *program,
            str(bool(self.password)),
        ]

    def answers(self):
        import neo4j

        auth, statement = None, "RETURN 1"
        if self.password:  # so such a server can be started only once
            auth, statement = (
                ("neo4j", "neo4j"),
                "ALTER CURRENT USER SET PASSWORD FROM 'neo4j' TO $new",
            )
        try:
            with neo4j.GraphDatabase.driver(self.uri, auth=auth, telemetry_disabled=True) as driver:
                database = self.password and "system"
                return super().answers() and bool(
                    driver.execute_query(statement, new=self.password, database_=database)
                )
        except (neo4j.exceptions.DriverError, neo4j.exceptions.Neo4jError):
            return False
