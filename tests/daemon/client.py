"""A daemon on a simulated clock behind its real web server, and its participants' tokens."""

import contextlib
import threading

import httpx

from clearwatt_daemon._participants.tokens import Tokens
from clearwatt_daemon._web.server import serving


class Online:
    """A thread steps the engine while the tests wait for answers. `with paused:` gives it back to them."""

    def __init__(self, daemon, port, http):
        self.daemon, self.port, self.http, self.paused = daemon, port, http, threading.RLock()
        self.url, self.tokens = f"http://127.0.0.1:{port}", {}

    def token(self, name):
        if name not in self.tokens:
            self.tokens[name] = Tokens(self.daemon.ledger).change(name, "added", self.daemon.clock.now())
        return self.tokens[name]

    def ask(self, name, path, method="GET", headers=None, **more):
        headers = {"Authorization": f"Bearer {self.token(name)}", **(headers or {})}
        return self.http.request(method, f"/api/my/{path}", headers=headers, **more)

    def send(self, name, text, file="bids.csv", **more):
        return self.ask(name, f"files/{file}", "POST", content=text, **more)

    def gate(self):
        with self.paused:
            return self.daemon.gate()


@contextlib.contextmanager
def online(daemon, access=None):
    stop = threading.Event()

    def run():
        while not stop.is_set():
            with site.paused:
                wait = daemon.engine.step()
            daemon.engine.sleep(min(wait, 0.05))

    with (
        serving(daemon.service, "127.0.0.1", 0, access) as port,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120, verify=False) as http,
    ):
        site, thread = Online(daemon, port, http), threading.Thread(target=run)
        thread.start()
        try:
            yield site
        finally:
            stop.set()
            thread.join()
