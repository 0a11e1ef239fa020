"""The command's fork server is a fork of the command, and must keep nothing of it that matters."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def waiting(tmp_path):
    """A command that waits for its input, its server, and the guard and the worker that are kept spare."""
    extra, _ = ends = os.pipe()
    with subprocess.Popen(
        [sys.executable, "-m", "cpmodels", "solve", "-", "--solver", "glucose4"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        pass_fds=[extra],
        env=os.environ | {"TMPDIR": str(tmp_path)},
    ) as command:
        process = psutil.Process(command.pid)
        eventually(lambda: len(process.children(recursive=True)) == 3)
        yield command, process.children(recursive=True)
        command.kill()
    for end in ends:
        os.close(end)


def test_the_server_has_its_own_session_and_none_of_the_files_of_the_command(waiting):
    command, (server, *_) = waiting
    assert os.getsid(server.pid) == server.pid != os.getsid(command.pid)
    folder = f"/proc/{server.pid}/fd"
    files = [os.readlink(f"{folder}/{name}") for name in os.listdir(folder)]
    assert [file for file in files if not file.startswith("socket:")] == [os.devnull] * 3


def test_the_first_job_goes_to_the_spare_worker(waiting, tmp_path):
    command, (server, *_) = waiting
    server.suspend()  # so that it can fork no other
    output, _ = command.communicate(b"p cnf 1 1\n1 0\n", timeout=60)
    assert output.split()[0] == b"sat"
    assert list(tmp_path.iterdir()) == []


def test_a_spare_worker_that_has_died_is_replaced(waiting):
    command, (*_, worker) = waiting
    worker.kill()
    output, _ = command.communicate(b"p cnf 1 1\n1 0\n", timeout=60)
    assert output.split()[0] == b"sat"


def test_a_spare_worker_that_gets_no_job_leaves_no_folder(waiting, tmp_path):
    command, _ = waiting
    assert len(list(tmp_path.iterdir())) == 1
    command.communicate(b"p cnf nonsense\n", timeout=60)
    assert command.returncode == 2
    assert list(tmp_path.iterdir()) == []


def test_no_folder_is_left_if_every_process_with_the_command_line_is_terminated(waiting, tmp_path):
    command, family = waiting
    for process in family:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.terminate()
    command.terminate()
    assert command.wait(60) == 128 + signal.SIGTERM
    eventually(lambda: not list(tmp_path.iterdir()))
