"""The start-up lock. A fresh logic cannot know which locks it held, so at first it waits."""

from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.machines.context import Context

START_UP = MachineTable(
    "start-up",
    states=["waiting", "over"],
    transitions=[
        step("waiting", "over", when="delay_over"),
        step("waiting", "over", when="confirm"),
    ],
    alarms={
        "waiting": "the logic has restarted, and sets no route and moves no point until trains "
        "have had time to stop. Confirm it sooner if you know that none is moving",
    },
    words={"waiting": "not over"},
)


def wire_start_up(context: Context) -> None:
    program, waiting = context.program, state("logic", "start-up", "waiting")
    program.machine(
        "logic",
        "start-up",
        START_UP,
        delay_over=program.timer("logic", "start-up", "delay", waiting, context.delays.start_up_s),
        confirm=program.command("confirm", "logic", "start-up"),
    )
