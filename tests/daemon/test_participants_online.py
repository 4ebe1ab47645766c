import contextlib
import json
import re
import shutil
import socket
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import jsonschema
import pytest

from clearwatt.testing import run_command
from clearwatt_daemon._intake.receipts import Submission
from clearwatt_daemon._web import my_api, my_pages, public
from clearwatt_daemon._web import server as web_server
from clearwatt_daemon._web.server import Access, serving
from daemon.client import online
from daemon.process import until
from daemon.rig import HOURLY, UNITS, at, price

FIRST = "20270301T130000Z"
BID = "unit,mw,price\nB,100,25\n"
PRIVATE = HOURLY.replace(
    "30min", "30min, public_dispatch: false, limits: {file_bytes: 99000, files_per_minute: 12}"
)


@pytest.fixture
def site(simulate):
    units = UNITS.replace("A,ann", "SECRET,ann")
    daemon = simulate(PRIVATE, units=units, demand="mw\n150")
    daemon.accept("ann", "unit,mw,price\nSECRET,77.125,13.579\n")
    with online(daemon) as found:
        yield found


def routes(router):
    """Each method and path, so that a new route is tested without being listed."""
    values = {"name": FIRST, "gate": FIRST, "month": "2027-03", "what": "steps"}
    return [(method, route.path.format(**values)) for route in router.routes for method in route.methods]


def sign_in(site, name):
    assert site.http.post("/my/sign-in", data={"token": site.token(name)}).status_code == 303
    return re.search(r'name="key" value="(.*?)"', site.http.get("/my/").text)[1]


@contextlib.contextmanager
def begun_upload(site, name, length):
    head = f"POST /api/my/files/b.csv HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {site.token(name)}"
    with socket.create_connection(("127.0.0.1", site.port), timeout=60) as connection:
        connection.sendall(f"{head}\r\nContent-Length: {length}\r\n\r\n".encode())
        yield connection


def test_from_an_upload_to_the_statement_in_the_published_shapes(site):
    description = site.http.get("/openapi.json").json()

    def shaped(response, code, shape):
        assert response.status_code == code, response.text
        jsonschema.validate(response.json(), {**description, "$ref": f"#/components/schemas/{shape}"})
        return response.json()

    assert shaped(site.send("bob", "unit,mw,price\nB,x,1"), 422, "Receipt")["reasons"][0]["line"] == 2
    receipt = shaped(site.send("bob", BID.strip()), 201, "Receipt")
    assert (receipt["warnings"], site.daemon.receipts("bob")[-1]) == ([], receipt)
    assert [step["price"] for step in shaped(site.ask("bob", "book"), 200, "Book")["bids"]] == [25]
    assert price(site.gate()) == 25
    in_outbox = (site.daemon.folder.outbox / "bob" / FIRST / "result.json").read_bytes()
    assert shaped(site.ask("bob", f"gates/{FIRST}"), 200, "OwnResult") == json.loads(in_outbox)
    assert shaped(site.ask("bob", "statements/2027-03"), 200, "Statement")["total"] == 1821.88
    shaped(site.ask("bob", "book", "DELETE"), 200, "Receipt")
    assert site.ask("bob", "book").json()["bids"] == []
    assert [site.ask("bob", path).status_code for path in ("gates/x", "statements/x")] == [404, 400]


def test_an_upload_can_be_sent_again_even_after_its_gate_and_a_restart(hourly):
    dated = "unit,period,mw,price\nB,2027-03-01T13:00Z,100,25\n"
    with online(hourly) as site:
        keyed = site.send("bob", BID, headers={"Idempotency-Key": "1"}).json()
        first, tokens = site.send("bob", dated).json(), site.tokens
    hourly.start("12:40")
    with online(hourly) as site:
        site.tokens = tokens
        assert site.send("bob", dated).json() == first
        site.send("bob", "unit,mw,price\nB,100,26\n")
        assert site.send("bob", BID, headers={"Idempotency-Key": "1"}).json() == keyed
        assert price(site.gate()) == 26
        assert site.send("bob", BID).json()["entry"] > keyed["entry"]


def test_the_same_state_can_be_uploaded_for_one_gate_after_another(simulate):
    storage, bids = "unit,capacity_mwh,initial_mwh\nB,10,10", "unit,mw,price\nA,100,50\nB,3,1"
    with online(simulate(units=UNITS, demand="mw\n50", bids=bids, storage=storage)) as site:
        for _ in range(2):
            first, again = (site.send("operator", "unit,initial_mwh\nB,4\n", "storage.csv") for _ in range(2))
            assert (first.status_code, again.json()) == (201, first.json())
            assert site.gate()["tables"]["storage"][0]["level_mwh"] == 4 - 3
            with site.paused:
                site.daemon.wait()


def test_no_route_shows_anothers_unit_bid_award_or_money(site):
    site.send("bob", BID)
    site.gate()
    sign_in(site, "bob")
    queries = [{"name": FIRST, "month": "2027-03", "entry": entry, "gate": FIRST} for entry in (1, 2, 3, 4)]
    queries += [{"month": "2027-03", "format": form, "participant": "ann"} for form in ("csv", "html")]
    headers = {"Authorization": f"Bearer {site.token('bob')}"}
    seen = [
        site.http.get(path, params=query, headers=headers).text
        for router in (public.router, my_api.router, my_pages.router)
        for method, path in routes(router)
        for query in queries
        if method == "GET"
    ]
    seen += [site.send("bob", "unit,mw,price\nSECRE,1,1\n").text]
    seen += [path.read_text() for path in site.daemon.dir.glob("*/bob/**/*.*")]
    text = "\n".join(seen)
    assert "1,821.88" in text
    assert re.findall(r"SECRET|77\.1[23]|13\.5[78]|1,?928\.1", text) == []


def test_every_own_route_refuses_a_missing_wrong_replaced_or_revoked_token(site):
    directory = site.daemon.dir
    first = run_command("participants", "add", "bob", "--dir", directory).out.strip()
    assert run_command("participants", "add", "bob", "--dir", directory).code == 2
    site.tokens["bob"] = second = run_command(
        "participants", "replace", "bob", "--dir", directory
    ).out.strip()
    key = sign_in(site, "bob")
    run_command("participants", "revoke", "bob", "--dir", directory)
    for token in (None, "wrong", first, second):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        assert {
            site.http.request(*route, headers=headers).status_code for route in routes(my_api.router)
        } == {401}
    pages = [route for route in routes(my_pages.router) if route[1] != "/my"]
    assert {site.http.request(*route, data={"key": key, "token": second}).status_code for route in pages} == {
        401
    }
    assert [e.record.action for e in site.daemon.ledger.of_kind("token")] == ["added", "replaced", "revoked"]
    assert "revoked" in run_command("participants", "list", "--dir", directory).out
    assert not any(first.encode() in path.read_bytes() for path in directory.glob("ledger*"))


def test_a_participant_can_be_added_before_the_daemon_first_runs(simulate, tmp_path):
    done = run_command("participants", "add", "bob", "--dir", tmp_path / "0" / "dir")
    assert run_command("participants", "add", "../x", "--dir", tmp_path / "0" / "dir").code == 2
    with online(simulate(demand="mw\n5")) as site:
        (site.tokens["bob"],) = done.out.splitlines()
        assert (site.send("bob", BID).status_code, price(site.gate())) == (201, 25)


def test_a_form_from_another_site_or_without_its_key_is_refused(site):
    key, head = sign_in(site, "bob"), site.daemon.ledger.head()
    for data, headers in (
        ({"key": "guess"}, {}),
        ({"key": key}, {"Origin": "https://elsewhere.example"}),
        ({"key": key}, {"Sec-Fetch-Site": "same-site"}),
    ):
        assert site.http.post("/my/send-withdrawal", data=data, headers=headers).status_code == 403
    assert site.daemon.ledger.head() == head
    assert (
        site.http.post("/my/send-withdrawal", data={"key": key}, headers={"Origin": site.url}).status_code
        == 303
    )
    assert price(site.gate()) == 4000


def test_size_and_rate_are_refused_before_the_body_is_sent(site):
    with begun_upload(site, "bob", 99001) as connection:
        assert b" 413 " in connection.recv(99)
    assert site.send("bob", iter([b"x" * 99001])).status_code == 413
    assert [site.send("bob", BID).status_code for _ in range(10)] == [201] * 10
    with begun_upload(site, "bob", 10) as connection:
        assert b" 429 " in connection.recv(99)
    assert site.send("cat", "unit,mw,price\nC,1,1\n").status_code == 201


def test_a_slow_client_holds_up_nobody_and_is_received_at_its_last_byte(site):
    with begun_upload(site, "bob", len(BID)) as connection:
        connection.sendall(BID[:-1].encode())
        assert site.send("cat", "unit,mw,price\nC,100,30\n").status_code == 201
        assert price(site.gate()) == 30
        site.daemon.clock.set(at("12:31"))
        connection.sendall(b"\n")
        assert b" 201 " in connection.recv(99)
    assert at(site.daemon.receipts("bob")[-1]["received"]) == at("12:31")


def test_a_large_upload_holds_up_no_other_but_its_gate_waits_for_it(site, monkeypatch):
    release, judged = threading.Event(), Submission.judged

    def slowly(self, content, *more):
        assert self.participant != "bob" or release.wait(60)
        return judged(self, content, *more)

    monkeypatch.setattr(Submission, "judged", slowly)
    with ThreadPoolExecutor(1) as thread:
        large = thread.submit(site.send, "bob", BID + "\n" * 60_000)
        until(site.daemon.engine.reception.uploads.waiting)
        assert site.send("cat", "unit,mw,price\nC,100,30\n").status_code == 201
        with site.paused:
            site.daemon.go_to("12:31")
        assert site.daemon.names() == []
        release.set()
        assert large.result().status_code == 201
    until(site.daemon.names)
    assert price(site.daemon.result()) == 25


def test_an_upload_never_overtakes_its_senders_dropped_file(site):
    with site.paused:
        site.daemon.put("bob", "unit,mw,price\nB,100,99\n")
        site.daemon.work()
    with ThreadPoolExecutor(1) as thread:
        sent = thread.submit(site.send, "bob", BID)
        until(site.daemon.engine.reception.uploads.waiting)
        with site.paused:
            site.daemon.wait()
    assert (sent.result().status_code, price(site.gate())) == (201, 25)


def test_a_connection_that_sends_no_request_is_ended(site, monkeypatch):
    monkeypatch.setattr(web_server, "_IDLE_SECONDS", 0.05)
    with socket.create_connection(("127.0.0.1", site.port), timeout=60) as connection:
        assert connection.recv(1) == b""


def test_the_host_is_checked_on_every_address(hourly):
    with serving(hourly.service, "0.0.0.0", 0, Access(["Market.example"])) as port:
        codes = [
            httpx.get(
                f"http://127.0.0.1:{port}/healthz", headers={"Host": host}, trust_env=False, verify=False
            ).status_code
            for host in ("rebound.example", "market.example:443", "192.0.2.7:8000", "localhost")
        ]
    assert codes == [403, 200, 200, 200]


def test_tls_by_certificate_files_or_behind_a_proxy_makes_the_cookie_secure(hourly, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not on PATH")
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    with online(hourly) as site:
        form = {"token": site.token("bob")}
        plain = site.http.post("/my/sign-in", data=form)
        proxied = site.http.post("/my/sign-in", data=form, headers={"X-Forwarded-Proto": "https"})
    with serving(hourly.service, "127.0.0.1", 0, Access(certificate=certificate, key=key)) as port:
        trusted = ssl.create_default_context(cafile=certificate)
        direct = httpx.post(
            f"https://127.0.0.1:{port}/my/sign-in", data=form, verify=trusted, trust_env=False
        )
    assert ["Secure" in answer.headers["set-cookie"] for answer in (plain, proxied, direct)] == [
        False,
        True,
        True,
    ]
