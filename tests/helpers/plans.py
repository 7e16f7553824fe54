"""One small station in each format. Its loop is drawn against the main line."""
# ruff: noqa: E501

import json

RAILML2 = """<infrastructure><tracks>
<track id="t1" name="main"><trackTopology>
  <trackBegin pos="0" absPos="10000"><openEnd/></trackBegin><trackEnd pos="3000"><openEnd/></trackEnd>
  <connections>
    <switch id="p1" name="1" pos="1000"><connection id="a" ref="b" orientation="outgoing" maxSpeed="50"/></switch>
    <switch id="p2" name="2" pos="2000"><connection id="c" ref="d" orientation="incoming" maxSpeed="50"/></switch>
  </connections></trackTopology>
  <trackElements><speedChanges><speedChange pos="0" dir="up" vMax="100"/></speedChanges></trackElements>
  <ocsElements><signals>
    <signal id="L" pos="780" dir="up" type="combined"/><signal id="pL" pos="50" dir="up" type="distant"/>
    <signal id="L1" pos="1900" dir="up"/><signal id="S" pos="2200" dir="down" type="main"/>
    <signal id="r" pos="1500" dir="up" type="repeater"/>
  </signals><trainDetectionElements>
    <trackCircuitBorder pos="800"/><trackCircuitBorder pos="1100"/><trackCircuitBorder pos="1900"/><trackCircuitBorder pos="2200"/>
  </trainDetectionElements></ocsElements></track>
<track id="t2" name="loop"><trackTopology>
  <trackBegin pos="0"><connection id="d" ref="c"/></trackBegin><trackEnd pos="1000"><connection id="b" ref="a"/></trackEnd>
  </trackTopology>
  <trackElements><speedChanges><speedChange pos="0" dir="up" vMax="100"/></speedChanges>
    <gradientChanges><gradientChange pos="0" slope="5"/></gradientChanges></trackElements>
  <ocsElements><signals><signal id="L2" pos="100" dir="down" type="main"/></signals>
  <trainDetectionElements><trackCircuitBorder pos="100"/><trackCircuitBorder pos="900"/></trainDetectionElements></ocsElements></track>
</tracks></infrastructure>"""

PIECES = {"west": 1000, "main": 1000, "east": 1000, "loop": 1000}
SIGNALS = [
    ("L", "west", 780, True),
    ("L1", "main", 900, True),
    ("S", "east", 200, False),
    ("L2", "loop", 100, False),
]
DETECTORS = [
    ("west", 800),
    ("main", 100),
    ("main", 900),
    ("east", 200),
    ("loop", 100),
    ("loop", 900),
]


def relation(name, one, other, navigability="Both"):
    return (
        f'<netRelation id="{name}" positionOnA="{one[-1]}" positionOnB="{other[-1]}" navigability="{navigability}">'
        f'<elementA ref="{one[:-1]}"/><elementB ref="{other[:-1]}"/></netRelation>'
    )


def railml3(pieces, relations, rest=""):
    elements = "".join(f'<netElement id="{name}" length="{m}"/>' for name, m in pieces.items())
    topology = f"<topology>{elements}{''.join(relations)}</topology>"
    return f'<railML xmlns="urn:test" version="3.2"><infrastructure>{topology}{rest}</infrastructure></railML>'


def spot(piece, at_m, direction="both"):
    return (
        f'<spotLocation netElementRef="{piece}" pos="{at_m}" applicationDirection="{direction}"/>'
    )


RAILML3 = railml3(
    PIECES,
    [
        *(relation("r1", "west1", "loop1"), relation("r2", "west1", "main0")),
        *(relation("r3", "east0", "main1"), relation("r4", "loop0", "east0")),
        relation("r5", "main0", "loop1", "None"),
    ],
    "".join(
        [
            '<switchIS id="1" branchCourse="left"><leftBranch netRelationRef="r1" branchingSpeed="50"/></switchIS>',
            '<switchIS id="2" continueCourse="left"><rightBranch netRelationRef="r4" branchingSpeed="50"/></switchIS>',
            *(
                f'<signalIS id="{n}">{spot(p, m, "normal" if up else "reverse")}<isTrainMovementSignal/></signalIS>'
                for n, p, m, up in SIGNALS
            ),
            *(f"<trainDetectionElement>{spot(*at)}</trainDetectionElement>" for at in DETECTORS),
            f"<border>{spot('west', 0)}</border><border>{spot('east', 1000)}</border>",
            '<speedSection maxSpeed="100"><associatedNetElement netElementRef="main"/></speedSection>',
            '<gradientCurve gradient="5"><associatedNetElement netElementRef="loop"/></gradientCurve>',
            '<signalIL id="iL"><refersTo ref="L"/></signalIL><signalIL id="iL2"><refersTo ref="L2"/></signalIL>',
            '<route id="R"><routeEntry><refersTo ref="iL"/></routeEntry>',
            '<routeExit><refersTo ref="iL2"/></routeExit></route>',
        ]
    ),
)


def point(name, *ends):
    ports = zip(("A", "B1", "B2"), ends, strict=True)
    ports = {
        port: {"track": end[:-1], "endpoint": ["BEGIN", "END"][int(end[-1])]} for port, end in ports
    }
    return {"id": name, "switch_type": "point_switch", "ports": ports}


RAILJSON = json.dumps(
    {
        "version": "3.4.12",
        "track_sections": [
            {
                "id": name,
                "length": m,
                "slopes": [{"begin": 0, "end": m, "gradient": 5}] * (name == "loop"),
            }
            for name, m in PIECES.items()
        ],
        "switches": [point("1", "west1", "main0", "loop1"), point("2", "east0", "main1", "loop0")],
        "speed_sections": [
            {"speed_limit": 100 / 3.6, "track_ranges": [{"track": "main", "begin": 0, "end": 1000}]}
        ],
        "detectors": [
            {"id": f"{piece}{m}", "track": piece, "position": m} for piece, m in DETECTORS
        ],
        "signals": [
            {
                "id": name,
                "track": piece,
                "position": m,
                "direction": "START_TO_STOP" if up else "STOP_TO_START",
                "logical_signals": [{"settings": {"Nf": "true"}}],
            }
            for name, piece, m, up in SIGNALS
        ],
    },
    indent=1,
)
