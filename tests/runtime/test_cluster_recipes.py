"""Every recipe for Dask listens on loopback or uses TLS, and keeps its web servers on loopback."""

import ast
import contextlib
import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import ROOT, eventually

LOOPBACK = "127.0.0.1"
SOURCES = [
    ROOT / "README.md",
    *ROOT.glob("docs/**/*.md"),
    *(path for folder in ("cpmodels", "encodings", "benchmarks") for path in (ROOT / folder).rglob("*.py")),
]
TEXT = "\n".join(path.read_text() for path in SOURCES).replace("\\\n", " ")
COMMANDS = [shlex.split(line) for line in re.findall(r"\bdask[ -](?:scheduler|worker|ssh)\b[^`\n]*", TEXT)]


def option(words, flag):
    return words[words.index(flag) + 1] if flag in words else ""


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: " ".join(words[:4]))
def test_a_command_listens_on_loopback_or_uses_tls(words):
    assert option(words, "--dashboard-address").startswith(f"{LOOPBACK}:")
    if option(words, "--protocol") == "tls":
        assert {"--host", "--tls-ca-file", "--tls-cert", "--tls-key"} <= set(words)
    else:
        assert option(words, "--host") == LOOPBACK


def test_no_address_without_tls_leaves_the_machine():
    assert set(re.findall(r"tcp://([\w.-]+)", TEXT)) == {LOOPBACK}


def test_a_cluster_that_python_starts_is_on_loopback():
    calls = re.findall(r"\b(?:Client|LocalCluster)\((?!address\b)[^()]*\)", TEXT)
    assert calls
    for call in calls:
        given = {
            keyword.arg: ast.literal_eval(keyword.value) for keyword in ast.parse(call).body[0].value.keywords
        }
        assert given["host"] == LOOPBACK
        assert given["dashboard_address"] == given["worker_dashboard_address"] == f"{LOOPBACK}:0"


def listening(process):
    found = []
    for each in process, *process.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            found += [c.laddr for c in each.net_connections("inet") if c.status == psutil.CONN_LISTEN]
    return found


@contextlib.contextmanager
def started(words, port):
    """Run a command of the manual as it stands, but on this machine and on ports that are free."""
    line = re.sub(r"\w+\.example", LOOPBACK, shlex.join(words[1:]))
    line = line.replace("8786", str(port)).replace("8787", "0")
    process = psutil.Popen([sys.executable, "-m", "dask", *shlex.split(line)], stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        for each in *process.children(recursive=True), process:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.kill()
        process.wait()


@pytest.mark.parametrize("protocol", ["tcp", "tls"])
def test_a_recipe_solves_a_problem_and_opens_no_other_interface(program, monkeypatch, protocol):
    if protocol == "tls":
        request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key.pem -out cert.pem"
        subprocess.run([program("openssl"), *request.split()], check=True, capture_output=True)
        Path("ca.pem").write_bytes(Path("cert.pem").read_bytes())
        for name, value in re.findall(r"(DASK_\w+)=(\S+)", TEXT):
            monkeypatch.setenv(name, value)
    recipe = [words for words in COMMANDS if (option(words, "--protocol") or "tcp") == protocol]
    for words in recipe:
        test_a_command_listens_on_loopback_or_uses_tls(words)  # an open recipe must not be started
    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    with started(recipe[0], port) as scheduler, started(recipe[1], port) as worker:
        # The worker's ports are its own, its nanny's and its web server's.
        assert eventually(lambda: len(listening(scheduler)) >= 2 and len(listening(worker)) >= 3, 120)
        command = (
            f"solve erdos:length=12,discrepancy=1 --solver cubes --cluster {protocol}://{LOOPBACK}:{port}"
        )
        run = subprocess.run(
            [sys.executable, "-m", "cpmodels", *command.split()], capture_output=True, text=True
        )
        assert run.stdout.startswith("unsat"), run.stderr
        assert {address.ip for address in listening(scheduler) + listening(worker)} == {LOOPBACK}
