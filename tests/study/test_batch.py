"""Whole studies, with real worker processes."""

import errno
import os
import shutil
import signal
import subprocess
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bcvi_imaging as bi
from bcvi_imaging.io import atomic
from bcvi_imaging.study.executors.interface import InProcess, run_each
from bcvi_imaging.study.runner import Listener, run_batch
from bcvi_imaging.study.segmentation.jobs import SegmentationStudy

from ..helpers.files import bands, save_nifti, save_picture, save_series, summary_rows
from ..helpers.studies import (
    QUICK,
    contents,
    kill_with_workers,
    stamps,
    start,
    study_of,
    wait_until,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or a pty")


def test_a_mixed_tree_gives_the_same_files_for_any_jobs(bcvi, tmp_path):
    tree = study_of(tmp_path / "in", 3)
    save_nifti(tree / "t1.nii.gz", bands((12, 10, 8))[0])
    save_series(tree / "visit" / "dicom", bands((6, 10, 12))[0])
    (tree / "broken.jpg").write_bytes(b"\xff\xd8\xff")
    (tree / "notes.txt").write_text("mine")
    runs = [
        bcvi("segment", tree, "-o", tmp_path / f"out{jobs}", "--jobs", jobs, *QUICK)
        for jobs in (1, 3)
    ]
    assert [run.exit_code for run in runs] == [1, 1]
    assert "Segmented 5 inputs, 1 failed" in runs[0].stdout and "broken.jpg" in runs[0].stderr
    assert [row["status"] for row in summary_rows(tmp_path / "out1")].count("ok") == 5
    assert contents(tmp_path / "out1") == contents(tmp_path / "out3")


@pytest.mark.parametrize(
    "how", ["kill", "kill the parent alone", pytest.param("interrupt", marks=posix_only)]
)
def test_a_stopped_run_is_finished_by_the_same_command(bcvi, tmp_path, how):
    tree, broken, whole = study_of(tmp_path / "in", 40, (300, 300)), tmp_path / "a", tmp_path / "b"
    # Tests started as a shell's background job ignore Ctrl-C, and would pass that on.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    running = start(tree, "-o", broken, "--quiet", *QUICK, stderr=subprocess.PIPE)
    signal.signal(signal.SIGINT, before)
    wait_until(lambda: len(stamps(broken)) >= 3)
    if how == "interrupt":
        os.killpg(running.pid, signal.SIGINT)
    elif how == "kill":
        kill_with_workers(running)
    else:
        running.kill()
    errors = running.communicate(timeout=60)[1]  # which ends once every worker has gone too
    assert b"Traceback" not in errors
    if how == "interrupt":
        assert running.returncode == 130 and not list(broken.glob(".*"))
    finished = stamps(broken)
    assert len(finished) < 40
    for folder in (broken, whole):
        assert bcvi("segment", tree, "-o", folder, *QUICK).exit_code == 0
    assert finished.items() <= stamps(broken).items()
    assert contents(broken) == contents(whole)


class DeadlyStudy(SegmentationStudy):
    """Stands in for a decoder that takes its process down."""

    def process(self, unit):
        if unit.name == "001.png":
            os._exit(11)
        return super().process(unit)


def test_an_input_that_kills_its_worker_fails_alone(tmp_path):
    study = DeadlyStudy.of(tmp_path / "out", bi.Settings(no_charts=True), overwrite=False)
    tally = run_batch([study_of(tmp_path / "in", 4)], study, Listener(), jobs=2)
    rows = summary_rows(tmp_path / "out")
    assert (tally.done, tally.failed) == (3, 1)
    assert [row["status"] for row in rows] == ["ok", "failed", "ok", "ok"]
    assert "exit status 11" in rows[1]["error"]


def test_inputs_are_taken_only_as_they_are_needed():
    taken = []
    with closing(InProcess()) as executor:
        results = run_each(executor, abs, (taken.append(n) or -n for n in range(1000)))
        assert [next(results) for _ in range(3)] == [(0, 0), (-1, 1), (-2, 2)]
    assert len(taken) <= 4


def test_a_full_disk_leaves_nothing_half_written(bcvi, tmp_path, monkeypatch):
    words, add = (
        ("segment", study_of(tmp_path / "in", 1), "-o", tmp_path / "out", *QUICK),
        atomic.Drafts.add_pieces,
    )

    def until_full(pieces):
        yield next(iter(pieces))[:10]
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(
            atomic.Drafts,
            "add_pieces",
            lambda self, path, pieces: add(
                self, path, pieces if "labels" in path.name else until_full(pieces)
            ),
        )
        run = bcvi(*words)
    assert run.exit_code == 1 and "No space left" in run.stderr
    assert not contents(tmp_path / "out")
    assert "Segmented 1 input," in bcvi(*words).stdout


def test_only_what_changed_is_redone(bcvi, tmp_path):
    tree = study_of(tmp_path / "in", 4)
    words = ("segment", tree, "-o", tree / "out", *QUICK)
    bcvi(*words)
    save_picture(tree / "000.png", bands(seed=9)[0])
    (tree / "out" / "001_labels.png").unlink()
    (tree / "002.png").touch()
    assert "Segmented 2 inputs, 2 already finished" in bcvi(*words).stdout
    assert "Segmented 4 inputs" in bcvi(*words, "--prior", "flat").stdout


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_odd_names_and_links_and_the_gallery(bcvi, tmp_path):
    tree = tmp_path / "in"
    if os.name == "nt":  # which allows fewer names, and takes a.png and A.png for one
        names, broken = ["&lt;x.png", "=1+1.png", "a 'b' #c%20.png", "a.png", "A.bmp"], "z&gt;.png"
    else:
        names = ["<script>x.png", "=1+1.png", 'a "b" #c?.png', "a.png", "a.bmp", "A.png"]
        names, broken = [*names, os.fsdecode(b"\xff\n.png")], "z<b>.png"
        tree.mkdir()
        (tree / "loop").symlink_to(tree)
    for name in names:
        save_picture(tree / name)
    (tree / broken).write_text("not a picture")
    assert bcvi("segment", tree, "-o", tmp_path / "out", *QUICK).exit_code == 1
    rows, page = summary_rows(tmp_path / "out"), Page(tmp_path / "out" / "index.html")
    assert len({row["result"].lower() for row in rows if row["status"] == "ok"}) == len(names)
    assert "'=1+1.png" in [row["input"] for row in rows]
    assert "script" not in page.tags and page.text.index(broken) < page.text.index(names[0])
    links = [link for link in page.links if not link.startswith(("data:image/png", "#"))]
    assert len(links) == len(names) + 2
    assert all((tmp_path / "out" / os.fsdecode(unquote_to_bytes(link))).is_file() for link in links)


def test_close_calls_come_before_clear_ones(bcvi, tmp_path):
    # The prior all but decides: a tie of 3 and 4, unless the picture has only three tones.
    save_picture(tmp_path / "in" / "a_clear.png", bands(noise=0)[0])
    save_picture(tmp_path / "in" / "b_close.png")
    bcvi(
        "segment",
        tmp_path / "in",
        "-o",
        tmp_path / "out",
        *QUICK,
        "--prior",
        "3-4",
        "--prior-power",
        2,
    )
    text = Page(tmp_path / "out" / "index.html").text
    assert (
        text.index("Near ties")
        < text.index("b_close")
        < text.index("Results (")
        < text.index("a_clear")
    )


def test_shared_k_equals_segmenting_the_inputs_side_by_side(bcvi, tmp_path):
    images = [
        bands(tones=tones, seed=seed)[0]
        for seed, tones in enumerate([(20, 120), (120, 220), (20, 220)])
    ]
    for number, image in enumerate(images):
        save_picture(tmp_path / "in" / f"{number}.png", image)
    words = ("segment", tmp_path / "in", "-o", tmp_path / "out", "--shared-k", *QUICK)
    assert "k = 3 for all" in bcvi(*words).stdout
    joint = bi.segment(np.hstack(images), kmax=4)
    saved = [bi.load_result(tmp_path / "out" / f"{number}_result.json") for number in range(3)]
    assert_array_equal(np.hstack([each.labels() for each in saved]), joint.labels())
    assert_allclose([cluster.center for cluster in saved[1].clusters()], joint.centers())
    assert_allclose(saved[2].posterior.mean, joint.posterior.mean)
    assert "3 already finished" in bcvi(*words).stdout
    save_picture(
        tmp_path / "in" / "red.png", np.dstack([images[0], images[0] // 4, images[0] // 4])
    )
    assert "Segmented 4 inputs" in bcvi(*words).stdout
    centers = [
        [c.center for c in bi.load_result(path).clusters()]
        for path in (tmp_path / "out").glob("*.json")
    ]
    assert np.shape(centers)[::2] == (4, 3) and not np.ptp(centers, axis=0).any()


def test_dask_survives_a_killed_worker(bcvi, tmp_path):
    distributed = pytest.importorskip("distributed")
    tree, out = study_of(tmp_path / "in", 40, (300, 300)), tmp_path / "a"
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        running = start(
            "in",
            "-o",
            "a",
            "--scheduler",
            cluster.scheduler_address,
            "--quiet",
            *QUICK,
            cwd=tmp_path,
        )
        wait_until(lambda: len(stamps(out)) >= 3)
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        assert len(stamps(out)) < 40
        assert running.wait(120) == 0
    bcvi("segment", tree, "-o", tmp_path / "b", *QUICK)
    assert contents(out) == contents(tmp_path / "b")


@posix_only
def test_a_terminal_gets_a_bar(tmp_path):
    ours, theirs = os.openpty()
    running = start(
        study_of(tmp_path / "in", 3),
        "-o",
        tmp_path / "out",
        *QUICK,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal:
        while b"index.html" not in shown:
            shown += terminal.read(4096)
    assert running.wait(60) == 0 and b"left" in shown and b"Segmented 3 inputs" in shown


def test_nothing_found_and_a_foreign_page(bcvi, tmp_path):
    assert "No picture" in bcvi("segment", tmp_path, "-o", tmp_path / "out").stderr
    shutil.copy(__file__, tmp_path / "index.html")
    assert bcvi("segment", study_of(tmp_path / "in", 1), "-o", tmp_path).exit_code == 1
    assert (tmp_path / "index.html").read_bytes() == Path(__file__).read_bytes()


def test_another_inputs_result_is_not_replaced(bcvi, tmp_path):
    for seed, patient in enumerate("ab"):
        save_picture(tmp_path / patient / "scan.png", bands(seed=seed)[0])
    words, record = ("-o", tmp_path / "out", *QUICK), tmp_path / "out" / "scan_result.json"
    bcvi("segment", tmp_path / "a", *words)
    first = record.read_bytes()
    refused = bcvi("segment", tmp_path / "b", *words)
    assert refused.exit_code == 1 and "another input" in refused.output
    assert record.read_bytes() == first
    (tmp_path / "a").rename(tmp_path / "moved")
    assert bcvi("segment", tmp_path / "moved", *words, "--seed", 1).exit_code == 0
    assert bcvi("segment", tmp_path / "b", *words, "--overwrite").exit_code == 0


def test_a_mistyped_input_leaves_the_summary_alone(bcvi, tmp_path):
    bcvi("segment", study_of(tmp_path / "scans", 1), "-o", tmp_path / "out", *QUICK)
    before = contents(tmp_path / "out")
    run = bcvi("segment", tmp_path / "scnas", "-o", tmp_path / "out")
    assert run.exit_code == 1 and "scnas" in run.output and contents(tmp_path / "out") == before


def test_an_input_on_another_scale_is_pointed_out(bcvi, tmp_path):
    save_picture(tmp_path / "in" / "a.png")
    save_picture(tmp_path / "in" / "b.png", bands()[0] * np.uint16(250))
    bcvi("segment", tmp_path / "in", "-o", tmp_path / "out", "--shared-k", *QUICK)
    rows = summary_rows(tmp_path / "out")
    assert ["another scale" in row["warnings"] for row in rows] == [True, False]
