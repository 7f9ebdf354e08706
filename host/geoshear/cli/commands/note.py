"""`geoshear note`: what was seen and weighed, photographs, and discarding a run."""

from pathlib import Path
from typing import Annotated, Any

import typer

from geoshear.cli.evaluating import print_lines
from geoshear.errors import InputError

_FINDINGS = (
    "polishing, combing, plowing, extrusion, gcl-internal, embedding, soil-film, delamination, clamp-damage, "
    "grip-slip, uneven-load, damage-elsewhere; or none. Repeat for each."
)
_Water = Annotated[str | None, typer.Option(help='"18.2 %", or wet, dry, container: "152 g, 131 g, 30 g".')]
_UnitWeight = Annotated[str | None, typer.Option(help='Moist, in a pullout box, such as "19.5 kN/m3".')]
_Thickness = Annotated[str | None, typer.Option(help='Such as "75 mm".')]


def register(app: typer.Typer) -> None:
    @app.command()
    def note(
        run: Annotated[Path, typer.Argument(help="A run file.")],
        observations: Annotated[list[str] | None, typer.Argument(help="Observations, in quotes.")] = None,
        failure_mode: Annotated[str | None, typer.Option(help="How it failed.")] = None,
        failure_location: Annotated[str | None, typer.Option(help="Where it sheared.")] = None,
        finding: Annotated[list[str] | None, typer.Option(help=_FINDINGS)] = None,
        condition_before: Annotated[str | None, typer.Option(help="The specimen as it was placed.")] = None,
        temperature: Annotated[str | None, typer.Option(help='Of the room, such as "21 degC".')] = None,
        humidity: Annotated[str | None, typer.Option(help='Of the room, such as "55 %".')] = None,
        soil_mass: Annotated[str | None, typer.Option(help='Moist, as placed, such as "13.5 kg".')] = None,
        soil_thickness_before: _Thickness = None,
        soil_thickness_after: _Thickness = None,
        soil_water_before: _Water = None,
        soil_water_after: _Water = None,
        soil_unit_weight_above: _UnitWeight = None,
        soil_unit_weight_below: _UnitWeight = None,
        gcl_water_before: _Water = None,
        gcl_water_after: _Water = None,
        photo: Annotated[list[Path] | None, typer.Option(help="A photograph. Repeat for each.")] = None,
        caption: Annotated[list[str] | None, typer.Option(help="One for each --photo, in order.")] = None,
        withdraw_photo: Annotated[int | None, typer.Option(help="Leave this one out of reports.")] = None,
        discard: Annotated[str | None, typer.Option(help="Leave the run out, for this reason.")] = None,
        restore: Annotated[bool, typer.Option("--restore", help="Bring a discarded run back.")] = False,
        by: Annotated[str, typer.Option(metavar="NAME", help="Who replaces an earlier value.")] = "",
        reason: Annotated[str, typer.Option(help="Why it is replaced. The report shows both.")] = "",
    ) -> None:
        """Add observations, weighings or photographs to a run, or discard it; then list its notes."""
        from geoshear.api.notes import add_notes, read_notes

        given: dict[str, Any] = {
            "failure_mode": failure_mode,
            "failure_location": failure_location,
            "findings": [name for name in finding if name != "none"] if finding else None,
            "condition_before": condition_before,
            "temperature": temperature,
            "humidity": humidity,
            "soil_mass": soil_mass,
            "soil_thickness_before": soil_thickness_before,
            "soil_thickness_after": soil_thickness_after,
            "soil_water_before": soil_water_before,
            "soil_water_after": soil_water_after,
            "soil_unit_weight_above": soil_unit_weight_above,
            "soil_unit_weight_below": soil_unit_weight_below,
            "gcl_water_before": gcl_water_before,
            "gcl_water_after": gcl_water_after,
            "discarded": discard,
        }
        values: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        if restore:
            if discard is not None:
                raise InputError("--discard and --restore contradict each other. Give one.")
            values["discarded"] = None
        if caption and len(caption) != len(photo or []):
            raise InputError("Give one --caption for each --photo, or none.")
        photos = list(zip(photo or [], caption or [""] * len(photo or []), strict=True))
        if values or photos or observations or withdraw_photo is not None:
            earlier = read_notes(run)[0]
            given = {"photos": photos, "withdraw_photo": withdraw_photo, "by": by, "reason": reason}
            add_notes(run, *observations or [], **given, **values)
            replaced = [key for key, value in values.items() if earlier.get(key, value) != value]
            if replaced and not (by.strip() and reason.strip()):
                print(f"The report lists the change of {', '.join(replaced)}. --by and --reason sign it.")
        typed, pictures = read_notes(run)
        for key, value in typed.items():
            shown = "; ".join(value) or "none" if isinstance(value, list) else value
            print_lines([f"{key.replace('_', ' ')}: {shown}"])
        print_lines(f"photo {one.number}: {one.name} {one.caption}".rstrip() for one in pictures)
        if not typed and not pictures:
            print(f"{run}: no notes yet. `geoshear note --help` lists what can be added.")
