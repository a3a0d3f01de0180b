"""A loopback HTTP server with faults that can be switched on."""

import json
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

FAULTS = {
    "down": "hangs up without a reply",
    "slow": "drips its reply a byte at a time, so give the fetch a deadline or a short time-out",
    "stale": "serves what it had STALE_BY ago",
    "rubbish": "sends an HTML page with status 200",
    "429": "throttles",
    "401": "refuses the key",
    "503": "is overloaded",
    "empty": "sends status 200 and no body",
    "cut": "breaks off half way through its reply",
    "kilo": "sends values a thousand times too large",
}
STALE_BY = timedelta(hours=36)
DRIP_S = 0.02


@dataclass
class Request:
    path: str
    query: dict
    headers: dict
    fault: str | None
    at_s: float = field(default_factory=time.monotonic)


@dataclass
class Response:
    body: bytes | str | dict | list = b""
    status: int = 200
    headers: dict = field(default_factory=dict)

    def encoded(self):
        text = json.dumps(self.body) if isinstance(self.body, dict | list) else self.body
        return text.encode() if isinstance(text, str) else text


class FakeService:
    name = ""

    def __init__(self, market):
        self.market = market
        self.requests = []
        self.fault = None
        self.faulty_path = ""  # faults hit only the paths that contain it
        self.retry_after = "0"
        self._script = []
        self._closing = threading.Event()

    def fail_next(self, fault, times=1, after=0):
        """Answer the next requests with a fault, or with a given Response, once `after` have gone well."""
        self._script += [None] * after + [fault] * times

    def heal(self):
        self.fault, self.faulty_path, self._script = None, "", []

    def answer(self, request):
        raise NotImplementedError

    def refusal(self, request):
        return Response({"message": "Access denied"}, 401)

    def now(self, request):
        return self.market.clock() - (STALE_BY if request.fault == "stale" else timedelta())

    def published(self, request, series, start_s, end_s, until_s):
        """Rows of start, end and value that start within the bounds and end by `until_s`."""
        scale = 1000 if request.fault == "kilo" else 1
        rows = self.market.rows(series, start_s, end_s)
        return [(start, end, value * scale) for start, end, value in rows if end <= until_s]

    def __enter__(self):
        service = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                with suppress(OSError):  # the client has left
                    service._serve(self)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def _serve(self, handler):
        url = urlsplit(handler.path)
        fault = None
        if self.faulty_path in url.path:
            fault = self._script.pop(0) if self._script else self.fault
        if not (fault is None or isinstance(fault, Response) or fault in FAULTS):
            raise ValueError(f"unknown fault {fault!r}")
        headers = {name.lower(): value for name, value in handler.headers.items()}
        request = Request(url.path, dict(parse_qsl(url.query)), headers, fault)
        self.requests.append(request)
        if fault == "down":
            return
        response = self._respond(request)
        body = response.encoded()
        lines = {"Content-Length": len(body), **response.headers}.items()
        head = "".join(f"{name}: {value}\r\n" for name, value in lines)
        wire = f"HTTP/1.0 {response.status} -\r\n{head}\r\n".encode() + body
        if fault == "slow":
            for index in range(len(wire) - 1):
                handler.wfile.write(wire[index : index + 1])
                if self._closing.wait(DRIP_S):
                    return
        else:
            handler.wfile.write(wire[: len(wire) - len(body) // 2] if fault == "cut" else wire)

    def _respond(self, request):
        match request.fault:
            case Response():
                return request.fault
            case "401":
                return self.refusal(request)
            case "429":
                wait = {} if self.retry_after is None else {"Retry-After": self.retry_after}
                return Response({"message": "Rate limit is exceeded"}, 429, wait)
            case "503":
                return Response("Service Unavailable", 503)
            case "rubbish":
                return Response("<html><body><h1>Back soon<br></h1></body></html>")
            case "empty":
                return Response()
        return self.answer(request)
