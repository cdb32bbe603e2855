"""Replays on loopback what NetBox 4.7.3 answered about two small backbones.

The one that is `addressed` has IP addresses, nested roles, and a circuit behind panels.
"""

import gzip
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

TOKEN = "nbt_key.s3cret"
_RECORDED = Path(__file__).parents[1] / "data" / "netbox"
_PAGE = 8


class Replay(ThreadingHTTPServer):
    """Tests may edit `lists`, and set `interfere(handler)`, which answers in its place if true."""

    def __init__(self, name="backbone"):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = self.next_host = f"http://127.0.0.1:{self.server_port}"
        self.recorded = json.loads(gzip.decompress((_RECORDED / f"{name}.json.gz").read_bytes()))
        self.lists = {k: page["results"] for k, page in self.recorded.items() if "trace" not in k}
        self.requests = []
        self.interfere = lambda handler: False

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def entry(self, kind, key):
        return next(entry for entry in self.lists[kind] if entry["id"] == key)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        server.requests.append(self.path)
        query, parts = parse_qs(url.query), url.path.strip("/").split("/")
        if server.interfere(self):
            return
        if self.headers["Authorization"] != f"Bearer {TOKEN}":
            self.reply(403, {"detail": f"Invalid token {self.headers['Authorization']}"})
        elif parts[-1] == "trace":
            self.reply(200, server.recorded[f"trace-{parts[-2]}"])
        else:
            entries, start = server.lists[parts[-1]], int(query.get("offset", [0])[0])
            more = urlencode({**query, "offset": start + _PAGE}, doseq=True)
            link = f"{server.next_host}{url.path}?{more}" if start + _PAGE < len(entries) else None
            page = entries[start : start + _PAGE]
            self.reply(200, {"count": len(entries), "next": link, "results": page})

    def reply(self, status, document, **headers):
        body = json.dumps(document).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
        return True

    def log_message(self, *_):
        pass
