"""MTB, against a scripted daemon."""

from contextlib import closing, contextmanager

import pytest

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.mtb import MtbModule

from helpers.links import FAULTS, eventually, free_address, opened, recovered
from helpers.scripted import MtbDaemon

PINS = {"input": range(16), "output": [0], "s-com": [1]}
SENT = {"output": [1], "s-com": [0, 6]}
TROUBLES = {
    "module failed": {"state": "inactive"},
    "module restarted": {"outputs": MtbDaemon().outputs},
    "bus disconnected": {"more": {"status": "error", "error": {"message": "no bus"}}},
    "an old answer": {"more": {"id": 0}},
    "too few inputs": {"inputs": [True]},
    "inputs that are no bits": {"inputs": ["no"] * 16},
    "late": {"delay_s": 0.3},
    **{name: {"fault": fault} for name, fault in FAULTS.items() if name != "beheaded"},
}


@pytest.mark.parametrize("name", TROUBLES)
def test_mtb_sets_plain_and_s_com_outputs_and_takes_no_bad_answer(name):
    daemon = MtbDaemon()
    with daemon.on_socket() as at, opened(MtbModule, PINS, address=at, reply_ms=200) as module:
        assert recovered(module, SENT) == {"input": [1] * 16}
        assert daemon.outputs["1"] == {"type": "s-com", "value": 6}
        sound = dict(vars(daemon))
        vars(daemon).update(TROUBLES[name])
        with pytest.raises(LinkError):
            module.exchange(SENT)
        vars(daemon).update(sound, inputs=[False] * 16)
        assert recovered(module, SENT) == {"input": [0] * 16}


def test_a_restarted_daemon_gets_the_outputs_again():
    address = free_address()
    with closing(MtbModule(MtbModule.settings_type(address=address), PINS)) as module:
        for daemon in (MtbDaemon(), MtbDaemon()):
            with daemon.on_socket(address):
                recovered(module, SENT)
            assert daemon.outputs["0"] == {"type": "plain", "value": 1}
            with pytest.raises(LinkError):
                module.exchange(SENT)


@contextmanager
def safe_at_stop(daemon, **keys):
    with (
        daemon.on_socket() as at,
        closing(MtbModule(MtbModule.settings_type(address=at, **keys), PINS)) as module,
    ):
        module.safe_outputs = STOP
        yield module


STOP = {"output": [1], "s-com": [0, 0]}


def test_the_module_is_left_at_stop_and_its_other_settings_as_they_were():
    daemon, others = MtbDaemon(), {"type": "flicker", "value": 60}
    daemon.config = {"outputsSafe": [others] * 16, "inputsDelay": [0, 0.5, *[0] * 14], "irs": [1]}
    with safe_at_stop(daemon) as module:
        recovered(module, {"output": [0], "s-com": [0, 1]})
        assert "inputs 1 at 1 for up to 500 ms" in module.peer_notes()[0]
        module.close()
        eventually(lambda: daemon.pins["0"] == {"type": "plain", "value": 1})
    assert [daemon.pins[pin] for pin in "12"] == [{"type": "s-com", "value": 0}, others]
    assert (daemon.config["inputsDelay"][1], daemon.config["irs"]) == (0.5, [1])


def test_told_only_to_check_it_names_the_safe_states_and_changes_nothing():
    daemon = MtbDaemon()
    with (
        safe_at_stop(daemon, outputs_safe="check", reply_ms=2000) as module,
        pytest.raises(LinkError, match="plain 1 on 0, s-com 0 on 1"),
    ):
        module.open()
    assert daemon.config == MtbDaemon().config


@pytest.mark.parametrize("trouble", ["bus_silent", "loses_a_write"])
def test_a_signal_goes_to_stop_after_a_fault_of_the_bus_whatever_the_daemon_believes(trouble):
    daemon = MtbDaemon()
    with safe_at_stop(daemon) as module:
        recovered(module, SENT)
        setattr(daemon, trouble, True)
        with pytest.raises(LinkError, match="the bus"):
            module.exchange(STOP)
        module.after_fault()
        module.open()
        daemon.bus_silent = False
        assert daemon.pins["1"]["value"] == 6
        recovered(module, STOP)
        assert daemon.pins["1"]["value"] == 0


def test_a_module_too_old_for_diagnostics_has_answered_by_saying_so():
    daemon = MtbDaemon()
    old = b'"status": "error", "error": {"code": 4097, "message": "unknown"}'
    daemon.fault = lambda reply: (
        reply.replace(b'"status": "ok"', old) if b"diag" in reply else reply
    )
    with safe_at_stop(daemon) as module:
        assert recovered(module, SENT) == {"input": [1] * 16}
