"""The cache of kernels: never stale, and never the reason that a run fails."""

import os
import subprocess
import sys

import pytest

import planner
from planner import compiling, rehearsal
from planner.catalogue import PROBLEMS
from tests.support.histories import OF_SERIES

CALLED = "from planner.compiling import kernel\n@kernel\ndef called(): return {}\n"
CALLER = """
from planner.compiling import kernel
from lower import called
@kernel
def caller(): return called()
print(caller(), sum(caller.stats.cache_hits.values()))
"""


def test_an_edit_of_a_called_kernel_is_noticed(tmp_path):
    (tmp_path / "upper.py").write_text(CALLER)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def value_and_hits(value):
        (tmp_path / "lower.py").write_text(CALLED.format(value))
        command = [sys.executable, "-B", tmp_path / "upper.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    assert [value_and_hits(value) for value in "112"] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_code_that_is_replaced_under_a_process_is_not_cached_as_the_new(tmp_path):
    upgrade = f"open({str(tmp_path / 'lower.py')!r}, 'w').write({CALLED.format(2)!r})\nprint("
    (tmp_path / "upper.py").write_text(CALLER.replace("print(", upgrade))
    (tmp_path / "lower.py").write_text(CALLED.format(1))
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-B", tmp_path / "upper.py"]
    assert [subprocess.check_output(command, env=environment)[:1] for _ in "12"] == [b"1", b"2"]


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The only folder left. Nothing can be written below a file, not even by root."""
    (blocked := tmp_path / "file").touch()
    monkeypatch.setattr(compiling.config, "CACHE_DIR", str(blocked / "cache"))
    monkeypatch.setattr(compiling.platformdirs, "user_cache_path", blocked.joinpath)
    monkeypatch.setattr(compiling.tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"flow-planner-{os.geteuid()}"


def test_a_private_folder_stands_in(temporary):
    assert compiling.cache("name", b"code") and compiling.cached("name") == b"code"
    assert temporary.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("as_home", [False, True])
def test_a_folder_that_others_can_write_is_shunned_and_kernels_still_run(
    temporary, as_home, monkeypatch
):
    if as_home:
        monkeypatch.setattr(compiling.platformdirs, "user_cache_path", lambda _: temporary)
    assert compiling.cache("name", b"planted")
    temporary.chmod(0o777)
    assert compiling.cached("name") is None and not compiling.cache("other", b"code")
    assert compiling.kernel(lambda: 7)() == 7


def test_a_damaged_file_is_written_anew(temporary):
    def seven():
        return 7

    compiling.kernel(seven)()
    (file,) = temporary.iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert compiling.kernel(seven)() == 7 and file.stat().st_size > 100


def test_one_wrong_byte_is_noticed(temporary):
    compiling.cache("name", b"code")
    (temporary / "name").write_bytes((temporary / "name").read_bytes().replace(b"code", b"coda"))
    assert compiling.cached("name") is None


def test_old_files_of_other_versions_are_removed(temporary):
    for name in ("f-1-a", "f-2-a", "f-3-a", "g-1-a"):
        compiling.cache(name, b"")
    for name in ("f-1-a", "f-3-a", "g-1-a"):
        os.utime(temporary / name, (0, 0))
    compiling.cache("f-3-b", b"")
    assert {file.name for file in temporary.iterdir()} == {"f-2-a", "f-3-a", "f-3-b", "g-1-a"}


def test_a_rehearsal_runs_once(temporary, monkeypatch):
    asked = []
    monkeypatch.setattr(planner, "solve", lambda problem, *_, **__: asked.append(problem))
    rehearsal.rehearse()
    assert set(PROBLEMS) - set(asked) == {"mix", *OF_SERIES}  # they have no kernel of their own
    asked.clear()
    rehearsal.rehearse()
    assert not asked


@pytest.mark.timeout(900)  # it may have every kernel to compile
def test_every_run_of_the_rehearsal_is_sound():
    for problem, network, options in rehearsal._runs():
        assert planner.solve(problem, network, time_limit=0.05, **options).problem == problem
