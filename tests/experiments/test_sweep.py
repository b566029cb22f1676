import fcntl
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest
from gnuradio.ofdma._cli import main
from gnuradio.ofdma._experiments.journal import Journal

pytestmark = pytest.mark.usefixtures("no_plots")


def frames(rows):
    return [int(row["frames"]) for row in rows if row["receiver"] == "genie"]


def test_a_point_stops_at_the_first_batch_that_meets_the_rule(sweep, small):
    rows = sweep.run(small)
    noisy, middling, quiet = frames(rows)
    assert noisy == 12  # errors abound, so this is for the 10 bad frames
    assert 12 < middling < quiet == 62
    assert float(rows[1]["total"]) >= 100
    shorter = sweep.run(small.replace("= 62", f"= {middling - 4}"))
    assert float(shorter[1]["total"]) < 100


def test_the_number_of_workers_changes_nothing(sweep, small):
    assert sweep.run(small, "--workers", "3", out="three") == sweep.run(small)


def test_the_seed_changes_the_draws_and_other_points_do_not(sweep, small):
    rows = sweep.run(small)
    assert sweep.run(small.replace("[0, 15, 30]", "[15.0]"), out="alone")[0] == rows[1]
    assert sweep.run("seed = 1" + small)[0]["total"] != rows[0]["total"]


def test_curves_get_the_same_draws(sweep, small):
    twins = '{ measurer = "genie", label = "twin", link = { doppler = 0.1 } }'
    totals = [row["total"] for row in sweep.run(small.replace('{ measurer = "rayleigh" }', twins))]
    assert totals[:3] == totals[3:]


def test_a_run_resumes_from_a_torn_journal_and_repeats_nothing(sweep, small):
    rows = sweep.run(small)
    lines = sweep.journal().read_bytes().splitlines(keepends=True)
    sweep.journal().write_bytes(b"".join(lines[:5]) + lines[5][:40])
    assert sweep.run(small) == rows
    after = sweep.journal().read_bytes().splitlines(keepends=True)
    assert after == [*lines[:5], lines[5][:40] + b"\n", *lines[5:]]


def test_an_edited_file_reuses_only_what_still_applies(sweep, small, capsys):
    first = sum(frames(sweep.run(small)))
    sweep.run(small.replace("[0, 15, 30]", "[0, 5, 15, 30]"))
    sweep.run(small.replace("[0, 1, 2]", "[0, 1]"))
    sweep.run(small, "--workers", "1", "--fresh")
    reports = [line for line in capsys.readouterr().out.splitlines() if "earlier" in line]
    assert [int(line.split()[3]) for line in reports] == [0, first, 0, 0]


def test_journals_of_format_1_stay_valid(sweep, small):
    sweep.run(small)
    line = json.loads(sweep.journal().read_text().splitlines()[0])
    assert (line["format"], line["job"], line["frames"]) == (1, "b8bfe29f6ef37cac172fe2f7", [0, 4])
    sums = "frames total count total_squared count_squared total_by_count bad_frames worst"
    assert list(line["metrics"]["ber"]) == sums.split()


def test_a_later_journal_is_refused_and_kept(tmp_path):
    path = tmp_path / "later.jsonl"
    path.write_text('{"format": 2}\n')
    with pytest.raises(ValueError, match="later.jsonl: format is 2"):
        Journal(path)
    assert path.read_text() == '{"format": 2}\n'


def test_two_runs_cannot_share_a_journal(sweep, small, capsys):
    sweep.run(small)
    batches = sweep.batches()
    with sweep.journal().open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert main([*sweep.arguments(small), "--workers", "1", "--fresh"]) == 2
    assert "in use by another sweep" in capsys.readouterr().err
    assert sweep.batches() == batches


def test_ctrl_c_ends_the_run_and_loses_no_batch(sweep, small, capsys):
    endless = small.replace("[0, 15, 30]", "[90]").replace("= 62", "= 1000000")
    command = [sys.executable, "-m", "gnuradio.ofdma", *sweep.arguments(endless), "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, process_group=0) as process:
        try:
            while sweep.batches() < 10 and process.poll() is None:
                time.sleep(0.02)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does, to the workers too
            _, messages = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "again to resume" in messages
    assert "Traceback" not in messages

    saved = sweep.batches()
    finite = endless.replace("1000000", str(4 * (saved + 10)))
    assert sweep.run(finite) == sweep.run(finite, out="undisturbed")
    starts = [json.loads(line)["frames"][0] for line in sweep.journal().read_text().splitlines()]
    assert len(starts) == len(set(starts))


def test_a_dead_worker_ends_the_run_with_a_message(sweep, small, monkeypatch, capsys):
    def kill_the_workers(*_):
        for worker in multiprocessing.active_children():
            worker.kill()

    monkeypatch.setattr(Journal, "add", kill_the_workers)
    assert main([*sweep.arguments(small), "--workers", "2"]) == 2
    assert "a worker process died" in capsys.readouterr().err


def test_quick_uses_the_coarse_settings(sweep, small):
    rows = sweep.run(small + "[quick]\nvalues = [30]\nmax_frames = 6", "--quick", "--workers", "1")
    assert (rows[0]["value"], frames(rows)) == ("30", [6])


@pytest.mark.parametrize("label", ["=1+1", "+1", "-1", "@SUM(A1)", "\\t=1", " =1"])
def test_a_label_never_becomes_a_formula(sweep, label):
    text = f"""
        link = "demo"
        sweep = {{ parameter = "air.esn0_db", values = [-5] }}
        receiver = {{ measurer = "rayleigh", label = "{label}" }}
    """
    (row,) = sweep.run(text)
    assert row["receiver"] == "'" + label.replace("\\t", "\t")
    assert row["value"] == "-5"
