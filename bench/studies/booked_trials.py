"""The planner that simulates what its source does not show: a train that is booked otherwise."""

import logging
from collections import defaultdict
from collections.abc import Collection

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.studies.interval_trials import analysed
from hradlo.bench.studies.trial_plan import plan_trials
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.files.reading import validate
from hradlo.timing.analysis import Analysis
from hradlo.timing.planning import planner
from hradlo.timing.records.history import OTHER_ROUTES


class Planner(planner.Planner):
    """A timetable or a mix of trains against the headways and intervals of an analysis."""

    def _trials(self, patterns: Collection[planner.Pattern]) -> list[Analysis]:
        """Each runs against one of its type that stops everywhere, so that they can meet."""
        layout, record = self._layout, self._analysis.record
        if record.source != "simulated":
            logging.getLogger("hradlo").warning(
                "Some trains stop or pass otherwise than in the record, so they are simulated."
            )
        plan: dict[str, list[Order]] = defaultdict(list)
        for name, stations in sorted(patterns, key=lambda each: (each.type, sorted(each.stops))):
            halts = [*filter(layout.trains[name].stops_at, layout.spec.halts)]
            own, every = [*stations, *halts], [*layout.spec.stations, *halts]
            turns = [(own, own)] if len(own) == len(every) else [(own, every), (every, own)]
            for round_name, orders in plan_trials(layout, [name], True).items():
                for turn in turns if round_name != OTHER_ROUTES else ():
                    plan[round_name] += [
                        o._replace(stops=turn[n % 2]) for n, o in enumerate(orders)
                    ]
        equipment = validate(record.head.get("equipment", {}), Equipment, "the record's equipment")
        return [analysed(layout, plan, equipment, self._analysis.tolerance_min)]
