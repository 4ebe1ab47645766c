from clearwatt.testing import run_command
from daemon.rig import price, sold


def test_an_edit_applies_from_the_next_gate(hourly):
    assert price(hourly.gate()) == 20
    hourly.edit("150", "50", "demand.csv")
    assert price(hourly.gate()) == 10
    assert run_command("replay", "--dir", hourly.dir).code == 0


def test_a_broken_edit_leaves_the_old_market_in_force_even_after_a_restart(hourly):
    hourly.edit("4000}", "4000, prcing: pay_as_bid}")
    assert price(hourly.gate()) == 20
    assert "did you mean `pricing`" in run_command("status", "--dir", hourly.dir).out
    hourly.start()
    assert price(hourly.gate()) == 20
    hourly.edit("prcing", "pricing")
    assert round(price(hourly.gate()), 2) == 13.33
    assert "refused" not in run_command("status", "--dir", hourly.dir).out


def test_an_edit_that_waits_for_a_new_table_is_adopted_when_the_table_comes(hourly):
    hourly.edit("demand.csv", "load.csv")
    hourly.market.with_name("load.csv").write_text("mw\n50\n")
    hourly.wait(10)
    assert price(hourly.gate()) == 10


def test_gates_that_were_missed_clear_under_the_market_of_their_time(hourly):
    hourly.stop()
    hourly.market.with_name("demand.csv").write_text("mw\n50\n")
    hourly.start("13:45")
    hourly.gate()
    assert [price(hourly.result(name)) for name in hourly.names()] == [20, 20, 10]


def test_a_new_schedule_takes_over_where_the_old_one_ends(hourly):
    hourly.gate()
    hourly.wait()
    hourly.edit("every: 1h", "every: 15min")
    assert [hourly.gate()["gate"]["start"][11:16] for _ in range(2)] == ["14:00", "14:15"]


def test_a_standing_bid_that_an_edit_makes_wrong_is_left_out_with_a_note(hourly):
    hourly.edit("B,bob", "B,cat", "units.csv")
    result = hourly.gate()
    assert sold(result) == {"A": 100}
    assert "`B` no longer belongs to `bob`" in result["notes"][-1]
    hourly.accept("cat", "unit,mw,price\nB,100,8\n")
    hourly.edit("30min", "30min, price_cap: 9")
    assert sold(hourly.gate()) == {"B": 100}
