"""The emulator's process. It reads its settings as one line of JSON, prints its port, and serves until its
standard input closes, so that it never outlives the program that started it."""

import json
import sys
import threading

from geoshear.config.chips import inputs_of
from geoshear.config.rig import parse_rig
from geoshear.emulator.options import EmulatorOptions
from geoshear.emulator.target import Target
from geoshear.errors import GeoshearError
from geoshear.link.description import BoardDescription


def build(target: str, rig_text: str, board: BoardDescription, options: EmulatorOptions) -> Target:
    rig = parse_rig(rig_text, "the emulator's rig", inputs=inputs_of(board)).file
    if target == "chip":
        from geoshear.emulator.chip import ChipTarget

        return ChipTarget(rig, board, options)
    from geoshear.emulator.virtual.target import VirtualTarget

    return VirtualTarget(rig, board, options)


def main() -> None:
    try:
        target = build(**json.loads(sys.stdin.readline()))
    except GeoshearError as error:
        print(json.dumps({"error": str(error)}), flush=True)
        return
    print(json.dumps({"url": target.gateway.url}), flush=True)

    def await_parent() -> None:
        sys.stdin.read()
        target.closing = True

    threading.Thread(target=await_parent, daemon=True).start()
    try:
        target.run()
    finally:
        target.bench.close()


if __name__ == "__main__":
    main()
