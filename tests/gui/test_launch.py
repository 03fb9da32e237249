import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from bcvi_imaging.gui import launch, system_libraries

from ..helpers.files import SAMPLES

linux_only = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="X11 is for Linux")


@pytest.fixture
def display():
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("Xvfb and xdotool are not installed")
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x800x24"],
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        yield ":" + server.stdout.readline().strip()
        server.terminate()


def test_the_installed_app_shows_a_result_and_quits_cleanly(display, tmp_path):
    env = os.environ | {
        "DISPLAY": display,
        "QT_QPA_PLATFORM": "xcb",
        "XDG_CONFIG_HOME": str(tmp_path),
        "XDG_DATA_HOME": str(tmp_path),
    }

    def xdotool(*words):
        return subprocess.run(
            ["xdotool", *words], env=env, capture_output=True, text=True, timeout=120, check=True
        ).stdout

    command = [Path(sysconfig.get_path("scripts")) / "bcvi-gui", SAMPLES / "brain_dicom"]
    with subprocess.Popen(command, env=env, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as app:
        try:
            window = xdotool("search", "--sync", "--name", "^brain_dicom").split()[0]
            xdotool("windowfocus", "--sync", window, "sleep", "0.5", "key", "ctrl+q")
            assert "Traceback" not in app.communicate(timeout=60)[1]
            assert app.returncode == 0
        finally:
            app.kill()


@linux_only
def test_a_missing_library_gives_the_install_line(monkeypatch, capsys):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(system_libraries, "_UNDER_X", {"libabsent.so.1": "libabsent1"})
    assert launch.launch(None) == 1
    assert "apt-get install libabsent1" in capsys.readouterr().err


@linux_only
def test_no_display_is_explained(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in launch.launch_obstacle()


def test_the_model_has_no_qt():
    code = "import sys, bcvi_imaging.gui.model.session; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
