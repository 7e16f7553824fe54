"""The panel's routes, and who may use them."""

import hmac
import ipaddress
import math
import socket
from contextlib import suppress
from importlib.resources import files
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, abort, request

from hradlo.bench.diagram import diagram_css
from hradlo.bench.panel.requests import Desk
from hradlo.logic.errors import InputError

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_FILES = ("panel.html", "panel.css", "panel.js", "drawing.js", "view.js", "side.js", "page.js")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_COOKIE = "hradlo-token"


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _may_be_ours(name: str, host: str) -> bool:
    """Another's domain may have been made to point at this computer. A bare address cannot."""
    if is_loopback(host) or is_loopback(name):
        return is_loopback(name)
    with suppress(ValueError):
        return bool(ipaddress.ip_address(name))
    return name in (host.lower(), socket.gethostname().lower())


def make_app(desk: Desk, host: str, token: str | None) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = 1 << 16
    app.json.sort_keys = False  # type: ignore[attr-defined]

    @app.before_request
    def guard() -> None:
        if not _may_be_ours(urlsplit(request.host_url).hostname or "", host):
            abort(403, "Open the panel by the address that hradlo printed.")
        if request.origin not in (None, f"http://{request.host}"):
            abort(403, "Another site may not work the panel.")
        given = request.args.get("token") or request.cookies.get(_COOKIE, "")
        if token and not hmac.compare_digest(given.encode(), token.encode()):
            abort(403, "Open the panel by the address that hradlo printed, with its token.")

    @app.after_request
    def finish(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if token and response.status_code == 200 and "token" in request.args:
            response.set_cookie(_COOKIE, token, httponly=True, samesite="Strict")
        return response

    @app.errorhandler(InputError)
    def bad_input(error: InputError) -> tuple[Any, int]:
        return {"error": str(error)}, 400

    @app.errorhandler(TimeoutError)
    def stalled(_: TimeoutError) -> tuple[Any, int]:
        return {"error": "The logic is not running."}, 503

    @app.get("/")
    @app.get("/<name>")
    def page(name: str = "panel.html") -> Response:
        if name not in _FILES:
            abort(404)
        text = files(__package__ or "").joinpath(name).read_text("utf-8")
        return Response(
            diagram_css() * (name == "panel.css") + text, mimetype=_TYPES[name.partition(".")[2]]
        )

    @app.get("/api/plan")
    def plan() -> Any:
        return desk.plan()

    @app.get("/api/state")
    def state() -> Any:
        numbers = {key: request.args.get(key, math.nan, float) for key in ("time_s", "frame")}
        return desk.state({key: value for key, value in numbers.items() if math.isfinite(value)})

    @app.get("/api/element")
    def element() -> Any:
        return desk.inspect((request.args["kind"], request.args["name"]))

    @app.get("/api/intervals")
    def intervals() -> Any:
        return desk.intervals()

    @app.post("/api/<action>")
    def act(action: str) -> Any:
        body = request.get_json()
        return desk.act(action, body) if isinstance(body, dict) else abort(400)

    return app
