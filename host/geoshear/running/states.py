"""The life of a run, as the host attends it. docs/developer/runs.md draws it."""

from enum import StrEnum


class State(StrEnum):
    COMPARING = "comparing"  # the board with the file, to find what happened unseen
    STARTING = "starting"  # the board has its steps, and starts once the file says so
    RUNNING = "running"
    COLLECTING = "collecting"  # the board is at rest, and its last records are stored
    ASKING = "asking"  # whether to go on, or to take the specimen out
    LOADING = "loading"  # the board gets its settings and the remaining steps
    RECONNECTING = "reconnecting"
    COMPLETE = "complete"
    LEFT = "left"  # the specimen is out of the frame, unfinished
    SUSPENDED = "suspended"  # the program ends; `resume` begins at COMPARING


ENDS = (State.COMPLETE, State.LEFT, State.SUSPENDED)

TRANSITIONS = {
    State.COMPARING: {State.RUNNING, State.COLLECTING},
    State.STARTING: {State.RUNNING, State.COLLECTING},
    State.RUNNING: {State.COLLECTING, State.SUSPENDED},
    State.COLLECTING: {State.COMPLETE, State.LEFT, State.ASKING, State.SUSPENDED},
    State.ASKING: {State.LOADING, State.COLLECTING, State.SUSPENDED},
    State.LOADING: {State.STARTING},
    State.RECONNECTING: set(),
}
FROM_ANY = {State.RECONNECTING, State.COMPARING}  # the link is lost; the board is not as it was


def allowed(before: State, after: State) -> bool:
    return after is before or after in TRANSITIONS[before] | FROM_ANY
