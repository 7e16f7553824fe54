"""A controller for `loop` written apart from hradlo's logic: a fixed table, polled every 50 ms.

It throws its points one at a time, and has no stack, calling-on, start-up lock or reset line.
"""

from collections import defaultdict, deque

from hradlo.bench.acceptance.controllers import Answer, Controller

N, R = "normal", "reverse"
# The approach, the sections, the overlap, the points, the flank signal and the next signal.
ROUTES = {
    "L-L1": ("T1", ["V1", "1K"], ["V2"], {"1": N, "2": N}, "S2", "L1"),
    "L-L2": ("T1", ["V1", "2K"], ["V2"], {"1": R, "2": R}, "S1", "L2"),
    "S-S1": ("T2", ["V2", "1K"], ["V1"], {"2": N, "1": N}, "L2", "S1"),
    "S-S2": ("T2", ["V2", "2K"], ["V1"], {"2": R, "1": R}, "L1", "S2"),
    "L1-T2": ("1K", ["V2", "T2"], [], {"2": N}, "L2", None),
    "L2-T2": ("2K", ["V2", "T2"], [], {"2": R}, "L1", None),
    "S1-T1": ("1K", ["V1", "T1"], [], {"1": N}, "S2", None),
    "S2-T1": ("2K", ["V1", "T1"], [], {"1": R}, "S1", None),
}
FRIENDS = [{"L-L1", "L1-T2"}, {"L-L2", "L2-T2"}, {"S-S1", "S1-T1"}, {"S-S2", "S2-T1"}]
BESIDE = {
    "V1": ["T1", "1K", "2K"],
    "V2": ["T2", "1K", "2K"],
    "1K": ["V1", "V2"],
    "2K": ["V1", "V2"],
}
ENTRIES = {"L": "T1", "S": "T2"}


def clash(one, other):
    reach = [{*ROUTES[name][1], *ROUTES[name][2]} for name in (one, other)]
    return {one, other} not in FRIENDS and reach[0] & reach[1]


class RelayBox(Controller):
    """`late_s` delays all its outputs. `forgets` is a section that it does not supervise."""

    def __init__(self, late_s=0, forgets=None):
        self.wires = {
            f"route:Lipa/{r}.do_{v}" for r in ROUTES for v in ("set", "cancel", "release")
        }
        self.wires |= {f"point:Lipa/{point}.do_{way}" for point in "12" for way in (N, R)}
        self.wires |= {f"point:Lipa/{point}.do_reset" for point in "12"}
        self.wires |= {f"section:Lipa/{section}.do_reset" for section in BESIDE}
        self.wires |= {"logic:start-up.do_confirm"}  # wired, and ignored
        self.late_ns, self.forgets = round(late_s * 1e9), forgets
        self.inputs, self.before, self.sent = defaultdict(int), defaultdict(int), {}
        self.dropped_s, self.routes, self.motor = defaultdict(float), {}, None
        self.wanted, self.idle = {}, 0
        self.trains, self.last_lie, self.trailed = set(), {}, set()
        self.accepted, self.queue, self.due_ns = {}, deque(), 0

    def exchange(self, inputs, until_ns):
        self.inputs |= inputs
        self.idle = 0 if inputs or self.queue else self.idle + 1
        if self.idle > 40 and not self.motor:  # spare the polls in which nothing can change
            timers = [route["until"] * 1e9 for route in self.routes.values() if route["until"]]
            timers += [self.now_ns for _ in self.accepted]
            self.due_ns += (
                max(int(min(until_ns, *timers, until_ns) - self.due_ns), 0)
                // 50_000_000
                * 50_000_000
            )
        self.now_ns = min(self.due_ns, self.queue[0][0] if self.queue else self.due_ns)
        if self.now_ns == self.due_ns:
            self.due_ns += 50_000_000
            outputs = self.poll(self.now_ns / 1e9)
            if changed := dict(outputs.items() - self.sent.items()):
                self.queue.append((self.now_ns + self.late_ns, changed))
            self.sent, self.before = outputs, self.inputs.copy()
        ready = self.queue and self.queue[0][0] <= self.now_ns
        return Answer(self.now_ns, self.queue.popleft()[1] if ready else {}, self.now_ns)

    def pressed(self, wire):
        return self.inputs[wire] and not self.before[wire]

    def lies(self, point, way):
        other = R if way == N else N
        return self.inputs[f"point:Lipa/{point}.detected_{way}"] and not (
            self.inputs[f"point:Lipa/{point}.detected_{other}"]
            or point in self.trailed
            or (self.motor and self.motor[0] == point)
        )

    def poll(self, now):
        for name in ("T1", "T2", "V1", "V2", "1K", "2K"):
            wire = f"section:{'' if name[0] == 'T' else 'Lipa/'}{name}.energised"
            if not self.inputs[wire] and name != self.forgets:
                self.dropped_s[name] = now
        self.clear = {
            name
            for name in ["T1", "T2", "V1", "V2", "1K", "2K"]
            if now - self.dropped_s[name] > 1.5
        }
        self.follow_trains(now)
        self.watch_blades()
        if self.motor and (
            self.inputs[f"point:Lipa/{self.motor[0]}.detected_{self.motor[1]}"]
            or now > self.motor[2]
        ):
            self.motor = None
        for signal, section in ENTRIES.items():
            if section not in self.clear or now > self.accepted.get(signal, 0) + 90:
                self.accepted.pop(signal, None)
            free = not any(section in ROUTES[name][1] for name in self.routes)
            if self.inputs[f"entry:Lipa/{signal}.offered"] and section in self.clear and free:
                self.accepted[signal] = now
        for name in ROUTES:
            self.work(name, now)
        for point, way in [(p, w) for p in "12" for w in (N, R)]:
            locked = any(point in route["points"] for route in self.routes.values())
            if self.pressed(f"point:Lipa/{point}.do_{way}") and not locked:
                self.wanted[point] = way
        for point, way in list(self.wanted.items()):
            locked = any(point in route["points"] for route in self.routes.values())
            if locked or not self.motor:
                del self.wanted[point]
                if not locked:
                    self.throw(point, way, now)
        return self.outputs()

    def follow_trains(self, now):
        """A train is noted as it comes in from next door, and struck out as it goes there."""
        for name, beside in BESIDE.items():
            up = now > self.dropped_s[name]
            if not up and any(now == self.dropped_s[other] for other in beside):
                self.trains.add(name)
            handed_on = any(now - self.dropped_s[other] < 1.5 for other in beside)
            picks_up = up and not self.before[f"section:Lipa/{name}.energised"]
            if (picks_up and handed_on) or (up and self.pressed(f"section:Lipa/{name}.do_reset")):
                self.trains.discard(name)
        self.clear -= self.trains

    def watch_blades(self):
        for point in "12":
            if self.pressed(f"point:Lipa/{point}.do_reset") or (self.motor or "-")[0] == point:
                self.trailed.discard(point)
                self.last_lie.pop(point, None)
            for way in (N, R):
                if self.lies(point, way) and self.last_lie.setdefault(point, way) != way:
                    self.trailed.add(point)

    def throw(self, point, way, now):
        free = f"V{point}" in self.clear and point not in self.trailed
        if free and not self.motor and not self.lies(point, way):
            self.motor = point, way, now + 10

    def work(self, name, now):
        approach, sections, overlap, points, flank, _ = ROUTES[name]
        signal, route = name.partition("-")[0], self.routes.get(name)
        free = self.clear >= {*sections, *overlap}
        if route is None:
            entering = any(ENTRIES[entry] in sections for entry in self.accepted)
            rivals = any(clash(name, other) for other in self.routes)
            if self.pressed(f"route:Lipa/{name}.do_set") and free and not (rivals or entering):
                self.routes[name] = {"phase": "setting", "points": dict(points), "until": None}
            return
        lamps = ["yellow", *["lower_yellow"] * (R in points.values())]
        sound = (
            free
            and all(self.lies(*setting) for setting in points.items())
            and self.inputs[f"signal:Lipa/{flank}.at_stop"]
            and all(self.inputs[f"signal:Lipa/{signal}.{lamp}_proved"] for lamp in lamps)
        )
        taken_back = [
            self.pressed(f"route:Lipa/{name}.do_{verb}") for verb in ("cancel", "release")
        ]
        if route["phase"] == "setting":
            for setting in points.items():
                if not any(
                    setting[0] in r["points"] and r["phase"] != "setting"
                    for r in self.routes.values()
                ):
                    self.throw(*setting, now)
            route["phase"] = "clear" if sound else "setting"
            if any(taken_back) or not free:
                del self.routes[name]
            return
        rear = {"L1": "T1 V1", "L2": "T1 V1", "S1": "T2 V2", "S2": "T2 V2"}.get(signal, "")
        coming = any(ENTRIES[entry] in (approach, *rear.split()) for entry in self.accepted)
        route["near"] = route.get("near") or coming or not self.clear >= {approach, *rear.split()}
        if not sound or any(taken_back):
            route["phase"] = "stop"
        if any(taken_back) and not route["until"]:
            route["until"] = now + (180 if route["near"] or taken_back[1] or not free else 4.5)
            route["empty"] = self.clear & {*sections}
        if route["until"] and not self.clear >= route["empty"]:  # a train has moved in
            route["until"] = None
        if sections[0] not in self.clear and sections[1] not in self.clear:
            route["passed"] = True
        left = route.get("passed") and sections[0] in self.clear and sections[1] not in self.clear
        if left and overlap and not route.get("stopping"):  # the train gets its time to stop
            route["stopping"], route["until"], route["empty"] = True, now + 80, set()
            del route["points"][sections[0][1]]
        if (left and not overlap) or (route["until"] and now > route["until"]):
            del self.routes[name]

    def outputs(self):
        lit = {f"entry:Lipa/{e}.accept": self.accepted.get(e) == self.now_ns / 1e9 for e in ENTRIES}
        for point, way in [(p, w) for p in "12" for w in (N, R)]:
            lit[f"point:Lipa/{point}.drive_{way}"] = bool(self.motor) and self.motor[:2] == (
                point,
                way,
            )
        shown = {n.partition("-")[0]: n for n, r in self.routes.items() if r["phase"] == "clear"}
        for signal in ("L", "S", "L1", "L2", "S1", "S2"):
            route = shown.get(signal)
            lit[f"signal:Lipa/{signal}.red"] = not route
            lit[f"signal:Lipa/{signal}.yellow"] = bool(route)  # it never promises more than caution
            lit[f"signal:Lipa/{signal}.lower_yellow"] = (
                bool(route) and R in ROUTES[route][3].values()
            )
        lit["signal:Lipa/PřL.yellow"] = lit["signal:Lipa/PřS.yellow"] = True
        return {wire: int(value) for wire, value in lit.items()}
