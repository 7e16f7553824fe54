"""Intervals from detection alone, beside those from the simulator's own knowledge of its trains."""

from functools import cache

import pytest

from hradlo.bench import Analysis, measure
from hradlo.timing.records.record import Record

from helpers.railway import layout


@cache
def trials(name):
    return measure(layout(name))


def as_on_hardware(record, *edits):
    events, first = [], {}
    for event in record.events:
        if event.kind == "train" and event.value == "appears":
            first[event.name] = len(events)
            events.append(event._replace(value="expected", at=""))
        elif event.kind == "train":
            at = first[event.name]
            if event.value == "passes" and not events[at].at and event.at in record.layout.signals:
                events[at] = events[at]._replace(at=event.at)
        else:
            events.append(event)
    text = record.head["layout"]
    for old, new in edits:
        text = text.replace(old, new)
    return Record({**record.head, "mode": "control", "source": "measured", "layout": text}, events)


def by_key(intervals):
    """One by other tracks is there only if it rounds higher, which a moment's error can decide."""
    usual = (i for i in intervals if not i.place.endswith("by other tracks"))
    return {(i.kind, i.place, i.first, i.second): i for i in usual}


@pytest.mark.parametrize("name", ["benesov-kamenice", "decin-benesov"])
@pytest.mark.long
def test_detection_alone_gives_the_same_intervals(name):
    true = by_key(trials(name).intervals)
    found = by_key(Analysis(as_on_hardware(trials(name).run.record)).intervals)
    assert found.keys() == true.keys()
    assert max(abs(found[key].seconds - true[key].seconds) for key in true) < 1
    if name == "benesov-kamenice":
        check_sources_and_scale(name)


def check_sources_and_scale(name):
    """A time that no detector saw is computed, and a model scales only the running."""
    record, key = trials(name).run.record, ("following", "Benešov → Lo", "Np", "Op")
    real = by_key(Analysis(as_on_hardware(record)).intervals)[key].parts
    assert (real["j1"].source, real["d"].source) == ("measured", "computed")
    edit = ("format = 1", 'format = 1\nscale = "TT"\nmodel_clock = 1.25')
    model = by_key(Analysis(as_on_hardware(record, edit)).intervals)[key].parts
    assert model["j1"].seconds == pytest.approx(1.25 * real["j1"].seconds, abs=0.01)
    assert (model["r"], model["p"]) == (real["r"], real["p"])
