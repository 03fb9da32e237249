"""The manual's Dask commands listen on this machine alone."""

import re
import shlex
import socket
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from ..helpers.files import ROOT


def test_every_port_is_on_the_loopback_interface(tmp_path):
    distributed = pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = str(server.getsockname()[1])
    lines = re.findall(r"^\$ (dask .*) &$", (ROOT / "docs/studies.md").read_text("utf-8"), re.M)
    commands = [[sys.executable, "-m", *shlex.split(each.replace("8786", port))] for each in lines]
    assert all("--dashboard-address" in each for each in commands) and len(commands) == 2
    started = [psutil.Popen(each, cwd=tmp_path, stderr=subprocess.DEVNULL) for each in commands]
    try:
        with distributed.Client(f"tcp://127.0.0.1:{port}", timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        family = [each for top in started for each in (top, *top.children(recursive=True))]
        sockets = [each for process in family for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    finally:
        for process in [each for top in started for each in (*top.children(recursive=True), top)]:
            with suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(started, timeout=10)
