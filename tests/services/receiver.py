"""A webhook on loopback."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

from pydantic import SecretStr

from planner.service.alerts import Courier

SECRET = "s3cret-of-the-hook"


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        refuses = len(self.server.refused) < self.server.refusals
        (self.server.refused if refuses else self.server.heard).append(message)
        self.send_response(503 if refuses else 200)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiver(refusals=0):
    """Yield a server with its Apprise `url`, and the messages that it `refused` and `heard`."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.refusals, server.refused, server.heard = refusals, [], []
        server.url = f"json://hook:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def courier_to(service, *receivers):
    urls = SecretStr(" ".join(each.url for each in receivers))
    return Courier(service.stores, service.settings.model_copy(update={"notify_urls": urls}))
