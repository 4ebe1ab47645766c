import http.client
import json
import shutil

import pytest

from clearwatt import InputError
from clearwatt_daemon._web.server import serving
from daemon.rig import NO_SURPLUS

NASTY = "<img src=x onerror=alert(1)>"
PATHS = ("/", "/api/gates", "/api/gates/20270301T130000Z", "/api/failures", "/metrics")


def get(port, path, method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    found = response.status, response.read().decode()
    connection.close()
    return found


@pytest.fixture
def site(simulate):
    """A gate that cleared at 42.5, and one that failed."""
    daemon = simulate(NO_SURPLUS, demand="period,mw\n,150\n2027-03-01T14:00Z,-5")
    daemon.accept("ann", f"unit,mw,price\n{NASTY},100,17.3179\nA,100,42.5\nA,100,61.7391\n")
    daemon.gate()
    daemon.gate()
    with serving(daemon.service, "127.0.0.1", 0) as port:
        yield daemon, port


def test_the_api_gives_the_next_gate_prices_dispatch_curves_and_failures(site):
    def read(path):
        return json.loads(get(site[1], f"/api/{path}")[1])

    assert read("status")["next_gate"]["closes"] == "2027-03-01T14:30:00Z"
    assert [gate["status"] for gate in read("gates")["gates"]] == ["failed", "optimal"]
    assert read("gates?limit=1&before=20270301T140000Z")["gates"][0]["periods"][0]["price"] == 42.5
    assert [failure["cause"] for failure in read("failures")["failures"]] == ["infeasible"]
    gate = read("gates/20270301T130000Z")
    assert {row["unit"]: row["mw"] for row in gate["dispatch"]} == {NASTY: 100, "A": 50}
    (curves,) = gate["curves"]
    supply = dict(zip(curves["price"], curves["supply_mw"], strict=True))
    assert ([supply[level] for level in (10, 20, 40, 50, 70)], curves["demand_mw"][0]) == (
        [0, 100, 100, 200, 300],
        150,
    )


def test_nothing_shows_a_bid_price_or_changes_with_an_open_gates_bids(site):
    daemon, port = site

    def everything():
        pages = (get(port, path)[1] for path in PATHS)
        return [
            line for page in pages for line in page.splitlines() if "As of" not in line and "disk" not in line
        ]

    before = everything()
    daemon.accept("bob", "unit,mw,price\nSECRET,10,5\n")
    assert everything() == before
    assert not any(asked in line for line in before for asked in ("17.3179", "17.32", "61.7391", "61.74"))


def test_health_and_metrics(site):
    daemon, port = site
    metrics = dict(line.rsplit(" ", 1) for line in get(port, "/metrics")[1].splitlines() if line[0] != "#")
    assert (metrics['clearwatt_gates_total{status="failed"}'], metrics["clearwatt_healthy"]) == ("1", "0")
    daemon.gate()
    assert 'clearwatt_gates_total{status="optimal"} 2\n' in get(port, "/metrics")[1]
    assert get(port, "/healthz")[0] == 200
    shutil.rmtree(daemon.folder.results)
    daemon.folder.results.touch()
    daemon.go_to("15:30")
    assert get(port, "/healthz")[0] == 503


def test_the_public_routes_are_read_only_and_the_server_refuses_what_it_does_not_know(site):
    daemon, port = site
    paths = ("/../ledger.sqlite", "/api/gates/20270301T150000Z", "/?gate=x", "/api/gates?limit=-1")
    assert [get(port, path)[0] for path in paths] == [404, 404, 404, 400]
    assert get(port, "/?gate=20270301T140000Z")[0] == 200
    assert (get(port, "/", "POST")[0], get(port, "/", Host="rebound.example")[0]) == (405, 403)
    with pytest.raises(InputError, match="cannot listen"), serving(daemon.service, "127.0.0.1", port):
        pass


def test_prices_are_given_by_period_place_and_product_in_the_markets_time_zone(simulate):
    daemon = simulate(
        "auction: {shortage_price: 4000, period_length: 30min}\nnetwork:\n"
        "schedule: {every: 1h, timezone: Europe/Athens}",
        units="unit,bus,max_mw\nA,hills,200\nB,city,200",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL,hills,city,1,40",
        demand="period,bus,mw\n,city,100\n2027-03-01T13:00Z,city,5",
        bids="unit,mw,price\nA,200,10\nB,200,31",
    )
    daemon.gate()
    with serving(daemon.service, "127.0.0.1", 0) as port:
        page, table = get(port, "/")[1], get(port, "/api/gates/20270301T130000Z/prices.csv")[1].splitlines()
        assert get(port, "/api/status/", "HEAD") == (200, "")
    assert {"period,product,bus,price", "2027-03-01T15:30:00+02:00,energy,city,31.0"} < set(table)
    assert all(text in page for text in ("10.00 to 31.00", "15:30 EET", "city", "hills"))
    assert "20.50" not in page


def test_the_headline_is_the_mean_of_the_whole_delivery(simulate):
    market = "auction: {shortage_price: 90, period_length: 30min}\nschedule: {every: 1h}"
    daemon = simulate(market, demand="period,mw\n,5\n2027-03-01T13:30Z,50", bids="unit,mw,price\nA,9,10")
    daemon.gate()
    with serving(daemon.service, "127.0.0.1", 0) as port:
        assert '<p class="big">50.00</p>' in get(port, "/")[1]
