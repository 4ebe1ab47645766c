import os
import sys
import time

import pytest

from clearwatt_daemon._intake import posix_files
from daemon.rig import HOURLY, at, price, reasons

BID = "unit,mw,price\nB,100,25\n"
UNENDED = "unit,mw,price\nB,100,12"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what a file's writer does")


@on_linux
def test_a_writer_that_closes_its_file_in_a_number_and_goes_on_is_not_cleared_and_holds_no_gate_up(hourly):
    hourly.go_to("12:29:57")
    path = hourly.put("bob", UNENDED)
    hourly.wait()
    assert price(hourly.gate()) == 20
    hourly.wait(4)
    with path.open("a") as file:
        file.write("5\n")
    hourly.wait()
    assert [receipt["status"] for receipt in hourly.receipts("bob")] == ["accepted"] * 2
    assert price(hourly.gate()) == 125


@on_linux
def test_a_file_with_no_final_line_break_counts_at_once_if_renamed_and_else_after_a_rest(hourly):
    path = hourly.put("bob", UNENDED, "b.tmp")
    os.utime(path, (2e9, 2e9))  # So that only the rename itself can tell.
    path.rename(path.with_name("b.csv"))
    hourly.put("ann", "unit,mw,price\nA,100,15")
    hourly.wait()
    assert "no line break" in hourly.receipts("bob")[1]["warnings"][0]["message"]
    assert len(hourly.receipts("ann")) == 1
    hourly.wait(10)
    assert price(hourly.gate()) == 15


@on_linux
def test_a_resting_file_never_replaces_a_later_one(hourly):
    hourly.put("bob", UNENDED, "first.csv")
    hourly.wait()
    time.sleep(0.02)  # The file system's clock is coarse.
    hourly.accept("bob", BID)
    hourly.wait(10)
    assert "a later file" in reasons(hourly.receipts("bob")[-1])[0][1]
    assert price(hourly.gate()) == 25


def test_where_writers_cannot_be_seen_a_file_needs_its_final_line_break(hourly, monkeypatch):
    monkeypatch.setattr(posix_files, "has_writer", lambda descriptor: None)
    assert "cut short" in reasons(hourly.drop("bob", UNENDED))[0][1]
    assert price(hourly.gate()) == 20
    hourly.start()
    with (hourly.folder.inbox / "bob" / "bids.csv").open("a") as file:
        file.write("5\n")
    hourly.wait()
    assert [receipt["status"] for receipt in hourly.receipts("bob")] == ["accepted", "refused", "accepted"]
    assert price(hourly.gate()) == 125


@on_linux
@pytest.mark.parametrize("cut", [22, 20], ids=["after a line", "in a number"])
def test_a_file_that_is_still_open_is_not_read_and_holds_no_gate_up(hourly, cut):
    text = "unit,mw,price\nB,10,11\nB,90,30\n"
    with (hourly.folder.inbox / "bob" / "slow.csv").open("w") as file:
        print(text[:cut], end="", file=file, flush=True)
        hourly.wait(60)
        hourly.go_to("12:30:01")
        hourly.wait()
        assert (len(hourly.receipts("bob")), price(hourly.result())) == (1, 20)
        file.write(text[cut:])
    hourly.wait()
    assert price(hourly.gate()) == 30


def test_a_file_that_changes_within_its_quiet_time_waits_anew(hourly):
    for steps in range(1, 4):
        hourly.put("bob", "unit,mw,price\n" + "B,30,25\n" * steps)
        hourly.wait(0.4)
    assert len(hourly.receipts("bob")) == 1
    hourly.wait(0.2)
    assert hourly.receipts("bob")[-1]["rows"] == 3


def test_temporary_and_lock_files_are_left_alone(hourly):
    names = ["b.csv.part", "b.TMP", ".b.csv.swp", "~$b.xlsx", ".~lock.b.csv#", "b.csv~", "b.csv.filepart"]
    paths = [hourly.put("bob", BID, name) for name in names]
    hourly.wait()
    assert all(path.exists() for path in paths)
    assert len(hourly.receipts("bob")) == 1


def test_a_backdated_file_is_still_late(hourly):
    hourly.gate()
    hourly.wait()
    path = hourly.put("bob", "unit,period,mw,price\nB,2027-03-01T13:00Z,100,99\n")
    os.utime(path, (at("11:00").timestamp(),) * 2)
    hourly.wait()
    receipt = hourly.receipts("bob")[-1]
    assert (receipt["status"], at(receipt["received"])) == ("refused", at("12:30:01"))


@pytest.mark.parametrize(("seen", "expected"), [("12:29:59.99", 25), ("12:30:00.1", 25), ("12:30:00.3", 20)])
def test_the_gate_waits_for_what_its_closing_look_finds_and_for_nothing_later(hourly, seen, expected):
    hourly.put("bob", BID)
    hourly.go_to(seen)
    hourly.wait()
    assert price(hourly.result()) == expected


def test_links_and_special_files_are_refused_unread(hourly, tmp_path):
    secret, folder = tmp_path / "secret.csv", hourly.folder.inbox / "bob"
    secret.write_text(BID)
    (folder / "soft.csv").symlink_to(secret)
    (folder / "hard.csv").hardlink_to(secret)
    (folder / "nested").mkdir()
    os.mkfifo(folder / "pipe.csv")
    (hourly.folder.inbox / "cat").symlink_to(tmp_path)
    hourly.wait()
    hourly.start()
    hourly.wait()
    found = {receipt["file"]: (receipt["status"], receipt["sha256"]) for receipt in hourly.receipts()[2:]}
    assert found == dict.fromkeys(["soft.csv", "hard.csv", "nested", "pipe.csv"], ("refused", None))
    assert (len(hourly.receipts()), secret.read_text(), price(hourly.gate())) == (6, BID, 20)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not allow all of these names")
@pytest.mark.parametrize("name", ["a\nb.csv", "\udcff.csv", "é" * 125 + ".csv", "\x1b[2J.csv"])
def test_an_odd_name_is_refused_with_a_receipt_in_the_right_folder(hourly, name):
    assert "its name" in reasons(hourly.drop("bob", BID, name))[0][1]
    assert not [*hourly.folder.inbox.glob("bob/*")]


def test_no_receipt_is_written_through_a_link_and_no_one_else_waits_for_it(hourly, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (hourly.folder.receipts / "cat").symlink_to(tmp_path / "elsewhere")
    hourly.put("cat", "unit,mw,price\nC,100,15\n")
    hourly.wait()
    assert price(hourly.gate()) == 15
    assert not [*(tmp_path / "elsewhere").iterdir()]
    (hourly.folder.receipts / "cat").unlink()
    hourly.wait()
    assert len(hourly.receipts("cat")) == 1


def test_limits_on_size_rows_and_rate(simulate):
    daemon = simulate(
        HOURLY.replace("30min", "30min, limits: {file_bytes: 99, rows: 2, files_per_minute: 3}")
    )
    big = daemon.drop("bob", BID * 9, "big.csv")
    assert ("limit is 99" in reasons(big)[0][1], big["sha256"]) == (True, None)
    assert (daemon.folder.inbox / "bob" / "big.csv").exists()
    assert "limit of 2 rows" in reasons(daemon.drop("bob", BID + "B,1,1\nB,1,2\n"))[0][1]
    daemon.accept("bob", BID)
    assert "in the last minute" in reasons(daemon.drop("bob", BID))[0][1]
    daemon.accept("ann", "unit,mw,price\nA,1,1\n")
    daemon.wait(60)
    daemon.accept("bob", BID)


def test_a_file_that_takes_the_name_of_one_being_removed_is_not_lost(hourly, monkeypatch):
    rename, newer = os.rename, hourly.put("bob", "unit,mw,price\nB,100,26\n", "next.tmp")

    def overtaken(source, target, **folders):
        if str(target).startswith(".taken") and newer.exists():
            rename(newer, newer.with_name("bids.csv"))
        rename(source, target, **folders)

    monkeypatch.setattr(posix_files.os, "rename", overtaken)
    hourly.accept("bob", BID)
    hourly.wait()
    assert [receipt["file"] for receipt in hourly.receipts("bob")] == ["bids.csv"] * 3
    assert price(hourly.gate()) == 26
