"""The panel, worked in a real browser."""

import shutil
import socket
import threading
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest

from hradlo.bench import Bench, Hardware, open_panel, parse_io_map, prove, read_record, run
from hradlo.bench.panel.app import make_app
from hradlo.bench.panel.live import Working
from hradlo.bench.proofs.counterexample_record import write_trace
from hradlo.bench.scenarios.defaults import own_scenario
from hradlo.logic.engine.expr import TRUE

from helpers import programs
from helpers.links import eventually
from helpers.peers import need
from helpers.railway import broken, layout, logic
from helpers.remote_io import Module, loop_map


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    need(program, "Chromium is not installed")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def serving(under_test, hardware=None, **options):
    with open_panel(under_test, hardware, **options) as panel:
        thread = threading.Thread(target=panel.run)
        thread.start()
        try:
            yield panel
        finally:
            panel.stop()
            thread.join()


class Signaller:
    def __init__(self, browser, url):
        from playwright.sync_api import expect

        self.page, self.expect, self.errors = browser.new_page(), expect, []
        self.page.on("pageerror", lambda error: self.errors.append(error))
        self.page.on("request", lambda r: r.url.startswith(url) or self.errors.append(r.url))
        self.page.goto(url)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
        assert self.errors == []

    def element(self, kind, name):
        return self.page.locator(f'[data-{kind}="{name}"]')

    def click(self, *signals):
        for name in signals:
            self.element("signal", f"Lipa/{name}").click()

    def sees(self, section, state):
        self.expect(self.element("section", section)).to_have_attribute("data-is", state)

    def lamps(self, signal, colour, count=1):
        lit = self.element("signal", f"Lipa/{signal}").locator(f".lit.{colour}")
        self.expect(lit).to_have_count(count)

    def reads(self, where, text):
        self.expect(self.page.locator(f"#{where}")).to_contain_text(text)


def test_a_route_is_set_another_refused_and_a_train_releases_the_first(browser):
    with serving(logic("loop")) as panel, Signaller(browser, panel.url) as me:
        me.page.select_option("#speed", "20")
        me.click("L", "L2")
        me.sees("Lipa/2K", "train")
        me.lamps("L", "yellow", 2)
        me.expect(me.element("point", "Lipa/1")).to_have_attribute("data-lie", "reverse")
        me.expect(me.element("section", "Lipa/V1").locator(".rail.aside")).to_have_count(1)
        me.click("S", "S2")
        me.reads("message", "it conflicts with route Lipa/L-L2")
        assert me.page.locator(".frame.cause").count() >= 1
        me.reads("element", "waits for set, no conflict")
        me.page.uncheck("#auto")
        me.page.click("#send button")
        me.sees("Lipa/2K", "occupied")
        me.sees("Lipa/V1", "clear")
        me.reads("diagram", "Os 1")
        me.lamps("L", "red")
        me.reads("events", "route Lipa/L-L2 is idle")


def test_a_failure_drops_the_signal_and_a_release_needs_a_recorded_confirmation(browser, tmp_path):
    record = tmp_path / "record.jsonl"
    with serving(logic("loop"), record_to=record) as panel, Signaller(browser, panel.url) as me:
        me.click("L", "L1")
        me.lamps("L", "yellow")
        me.page.select_option("#failure", "broken rail")
        me.page.select_option("#on", "Lipa/1K")
        me.page.click("#inject button")
        me.lamps("L", "red")
        me.reads("alarms", "broken rail would")
        me.page.click("#pause")
        me.reads("pause", "Run")
        for answer in ("No", "Yes, do it"):
            me.reads("routes", "Lipa/L-L1: dropped")
            me.page.locator("#routes").get_by_text("emergency release").click()
            me.page.get_by_role("button", name=answer, exact=True).click()
        me.reads("element", "timer emergency: 180 s left")
        me.page.click("#step")
        me.reads("element", "timer emergency: 179 s left")
        me.page.get_by_role("button", name="Mend").click()
        me.page.click("#pause")
        me.sees("Lipa/1K", "train")
    confirmed = [e.name for e in read_record(record).events if e.kind == "confirmation"]
    assert confirmed == ["release route Lipa/L-L1"]


def test_a_record_is_replayed_both_ways_with_its_intervals(browser):
    record = run(logic("loop"), own_scenario("loop")).record
    enters_s = next(e.seconds for e in record.events if (e.value, e.at) == ("enters", "Lipa/V1"))
    with serving(logic("loop"), replay=record) as panel, Signaller(browser, panel.url) as me:
        me.reads("pause", "Run")
        for time_s, state in ((enters_s + 2, "occupied"), (enters_s - 2, "train")):
            me.page.locator("#slider").fill(str(round(time_s)))
            me.sees("Lipa/V1", state)
        me.page.click("#show-intervals")
        me.reads("intervals", "simulated")


@pytest.mark.long
def test_a_users_program_is_worked_and_none_of_our_guards_is_shown_as_its_own(browser):
    with serving(programs.loop()) as panel, Signaller(browser, panel.url) as me:
        me.page.select_option("#speed", "20")
        me.click("L", "L2")
        me.lamps("L", "yellow", 2)
        me.sees("Lipa/2K", "train")
        me.click("S", "S2")
        me.reads("message", "the program does nothing on it")
        me.reads("element", "idle")
        assert "waits for" not in me.page.inner_text("#element")


@pytest.mark.long
def test_a_counterexample_is_stepped_to_its_violation(browser, tmp_path):
    faulty = broken(logic("loop"), "route", track_clear=TRUE)
    found = next(p.counterexample for p in prove(faulty).properties if p.counterexample)
    write_trace(tmp_path / "t.jsonl", faulty, found)
    with (
        serving(faulty, replay=read_record(tmp_path / "t.jsonl")) as panel,
        Signaller(browser, panel.url) as me,
    ):
        me.reads("pause", "Run")
        eventually(
            lambda: me.page.click("#step") or "VIOLATION" in me.page.inner_text("#alarms"), 60
        )
        eventually(
            lambda: me.page.click("#back") or "VIOLATION" not in me.page.inner_text("#alarms"), 60
        )


def test_hardware_shows_its_links_and_a_lost_connection_greys_the_picture(browser):
    with ExitStack() as plugged, ExitStack() as served:
        hardware = Hardware(parse_io_map(loop_map(plugged.enter_context(Module().on_socket()))))
        panel = served.enter_context(serving(logic("loop"), hardware))
        with Signaller(browser, panel.url) as me:
            me.reads("links", "device 1 up")
            me.reads("links", "overruns")
            me.page.get_by_role("button", name="confirm").click()
            me.page.click("#yes")
            me.reads("events", "the operator confirms: confirm logic start-up")
            me.sees("Lipa/1K", "clear")
            plugged.close()
            me.reads("links", "device 1 DOWN")
            me.sees("Lipa/1K", "occupied")
            served.close()
            me.expect(me.page.locator("#lost")).to_be_visible()
            assert "grayscale(1)" in me.page.evaluate("getComputedStyle(diagram).filter")


def test_names_stay_text(browser):
    name = "<img src=x onerror=alert(1)>"
    odd = layout("loop", ("Passing loop", name), ("stations.Lipa", f'stations."{name}"'))
    with serving(odd) as panel, Signaller(browser, panel.url) as me:
        me.element("signal", f"{name}/L").click()
        me.reads("element", f"signal {name}/L: stop")
        assert me.page.locator("img").count() == 0


def test_a_browser_that_never_reads_does_not_hold_up_the_clock(browser):
    with serving(logic("loop")) as panel, ExitStack() as stalled:
        for _ in range(8):
            slow = stalled.enter_context(
                socket.create_connection(("127.0.0.1", urlsplit(panel.url).port))
            )
            slow.sendall(b"GET /api/plan HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\nGET /api/st")
        with Signaller(browser, panel.url) as me:
            me.reads("clock", "0:00:0")
            shown = me.page.inner_text("#clock")
            me.expect(me.page.locator("#clock")).not_to_have_text(shown)


@pytest.mark.parametrize(
    ("host", "token", "url", "headers", "status"),
    [
        ("127.0.0.1", None, "http://localhost:1/", {}, 200),
        ("127.0.0.1", None, "http://rebound.test:1/", {}, 403),
        ("127.0.0.1", None, "http://localhost:1/", {"Origin": "http://other.test"}, 403),
        ("127.0.0.1", None, "http://localhost:1/app.py", {}, 404),
        ("0.0.0.0", "secret", "http://192.0.2.1:1/api/plan", {}, 403),
        ("0.0.0.0", "secret", "http://192.0.2.1:1/?token=wrong", {}, 403),
        ("0.0.0.0", "secret", "http://rebound.test:1/?token=secret", {}, 403),
        ("0.0.0.0", "secret", "http://192.0.2.1:1/?token=secret", {}, 200),
    ],
)
def test_who_may_use_the_panel(host, token, url, headers, status):
    """No socket is opened: the requests go straight to the application."""
    client = make_app(Working(Bench(logic("loop"))), host, token).test_client()
    assert client.get(url, headers=headers).status_code == status
