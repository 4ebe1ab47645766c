import re

from clearwatt.testing import run_command
from clearwatt_daemon._demo.workplace import demo_folder


def test_the_demo_clears_its_hours_at_the_merit_order_prices_and_replays(tmp_path):
    done = run_command("demo", "--dir", tmp_path / "demo")
    assert done.code == 0, done.err
    prices = [float(text) for text in re.findall(r"clears at +(\S+)", done.out)]
    assert prices == [-5, 45, 72, 88, 120, 190, 72, 45]
    assert (done.out.count("refused"), f"Everything is in {tmp_path / 'demo'}" in done.out) == (2, True)
    assert "hydro offered 120 MW at 28: awarded 120 MW, paid 45" in done.out
    # Hydro is idle in the first hour, sells 130 and 140 MW in the two at 45, and else all of its 200 MW.
    assert f"it is owed {45 * (130 + 140) + 200 * (72 + 88 + 120 + 190 + 72):,}.00" in done.out
    assert "8 match, 0 differ" in run_command("replay", "--dir", tmp_path / "demo").out
    with demo_folder(tmp_path / "demo") as again:
        assert (again.root.name, again.ledger.exists()) == ("demo", False)


def test_the_demo_removes_nothing_that_is_not_its_own(tmp_path):
    with demo_folder(tmp_path / "demo"):
        pass
    (tmp_path / "demo" / "market.yaml").write_text("my edit")
    (tmp_path / "demo-2").mkdir()
    (tmp_path / "demo-2" / "notes.txt").write_text("mine")
    with demo_folder(tmp_path / "demo") as folder:
        assert folder.root.name == "demo-3"
    assert [(tmp_path / name).read_text() for name in ("demo/market.yaml", "demo-2/notes.txt")] == [
        "my edit",
        "mine",
    ]
