"""The options that `analyze`, `envelope`, `report` and `export` share, so that all four judge alike."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from geoshear.cli import evaluating as common
from geoshear.cli.evaluating import FILE, option
from geoshear.errors import InputError

if TYPE_CHECKING:
    from geoshear.config.shear.specification import Specification

CURVES, ENVELOPE, _SPEC = "Curves", "Envelope", "Acceptance"
_MODELS = "linear, origin, bilinear, hyperbolic, power or points"


@dataclass(frozen=True)
class CurveOptions:
    normal_stress: Annotated[
        list[str] | None, option(CURVES, "STRESS", "Once for each curve that has none, in order.")
    ] = None
    area_correction: Annotated[
        bool, option(CURVES, "", "Correct a table for the area lost by equal boxes.", "--area-correction")
    ] = False
    friction: Annotated[str | None, option(CURVES, "FORCE", "The device's, to subtract from a table.")] = None
    rate: Annotated[
        str | None, option(CURVES, "RATE", 'Of shearing, for a table that has only time, such as "1 mm/min".')
    ] = None
    zero: Annotated[
        str | None,
        option(CURVES, "first|none", "Whether a table's first reading of shear is the cell's zero."),
    ] = None
    stage: Annotated[str | None, option(CURVES, "NAME", "One stage of a table that holds several.")] = None
    post_peak: Annotated[str | None, option(CURVES, "WHERE", "A displacement, end, minimum or steady.")] = (
        None
    )
    steady_tolerance: Annotated[str | None, option(CURVES, "PERCENT", 'By default "2 %".')] = None
    brittle: Annotated[bool, option(CURVES, "", "A sharp peak is expected.", "--brittle")] = False
    multi_interface: Annotated[
        bool, option(CURVES, "", "Several interfaces were free to slide.", "--multi-interface")
    ] = False


@dataclass(frozen=True)
class SeriesOptions:
    units: common.Units = None
    width: Annotated[str | None, option(FILE, "LENGTH", 'Of the box or specimen, such as "300 mm".')] = None
    length: Annotated[str | None, option(FILE, "LENGTH", "Of the box or specimen, along the travel.")] = None
    column: common.Columns = None
    unit: common.ColumnUnits = None
    decimal: common.Decimal = None
    encoding: common.Encoding = None
    sheet: common.Sheet = None
    select: Annotated[str | None, option(FILE, "NAME", "One sample of a file that holds several.")] = None
    pool: Annotated[bool, option(FILE, "", "Fit all the samples of a file together.", "--pool")] = False
    at: Annotated[
        list[str] | None, option(ENVELOPE, "STRESS", "Give the strength at this normal stress.")
    ] = None
    fitted: Annotated[
        tuple[str, str] | None, option(ENVELOPE, "LOW HIGH", "Fit only these normal stresses.", "--range")
    ] = None
    model: Annotated[str | None, option(ENVELOPE, "NAME", f"For --at and the stress pairs: {_MODELS}.")] = (
        None
    )
    compare: Annotated[
        list[Path] | None, option(ENVELOPE, "PATH", "An earlier series, to set beside this one.")
    ] = None
    spec: Annotated[Path | None, option(_SPEC, "FILE", "A TOML file with a specification table.")] = None
    require: Annotated[
        list[str] | None, option(_SPEC, "NORMAL:SHEAR", 'A strength that is required: "100 kPa:55 kPa".')
    ] = None
    require_line: Annotated[
        tuple[str, str, str, str] | None,
        option(_SPEC, "ADHESION FRICTION LOW HIGH", "An envelope that is required."),
    ] = None


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """Typer reads options from a signature, so there each set is replaced by its fields."""
    own = inspect.signature(command).parameters.values()
    sets: dict[str, Any] = {one.name: one.annotation for one in own if is_dataclass(one.annotation)}
    members = {name: inspect.signature(kind).parameters for name, kind in sets.items()}

    @functools.wraps(command)
    def call(**given: Any) -> None:
        gathered = {name: sets[name](**{key: given.pop(key) for key in members[name]}) for name in sets}
        command(**given, **gathered)

    shown = [one for one in own if one.name not in sets]
    shown += [one for parameters in members.values() for one in parameters.values()]
    call.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    call.__annotations__ = {one.name: one.annotation for one in shown}
    return call


def for_analysis(series: SeriesOptions, curves: CurveOptions, required: str = "peak") -> dict[str, Any]:
    """The keyword arguments of `analyze`. `required` is the strength that --require speaks of."""
    from geoshear.api.evaluation import Box, Judgement

    fitted = _stresses(series.fitted, "--range", zero=True)
    judgement = Judgement(
        post_peak=_criterion(curves.post_peak),
        steady_tolerance_percent=common.optional(curves.steady_tolerance, "percent", "--steady-tolerance"),
        units=common.system(series.units),
        range_kpa=(min(fitted), max(fitted)) if fitted else None,
        at_kpa=_stresses(series.at, "--at", zero=True),
        model=series.model,
        specification=_specification(series, required),
        expect_brittle=curves.brittle,
        multi_interface=curves.multi_interface,
        pool=series.pool,
    )
    box = Box(
        _stresses(curves.normal_stress, "--normal-stress"),
        common.optional(series.width, "length", "--width"),
        common.optional(series.length, "length", "--length"),
        curves.area_correction,
        common.optional(curves.friction, "force", "--friction", zero=True),
        common.optional(curves.rate, "rate", "--rate"),
        cast(Any, curves.zero),
    )
    reading = common.read_options(series.column, series.unit, series.decimal, series.encoding, series.sheet)
    return {
        "judgement": judgement,
        "box": box,
        "reading": replace(reading, stage=curves.stage),
        "select": series.select,
        "compare": series.compare or (),
    }


def _stresses(texts: Iterable[str] | None, name: str, zero: bool = False) -> tuple[float, ...]:
    return tuple(common.quantity(text, "stress", name, zero) for text in texts or ())


def _criterion(text: str | None) -> Any:
    if text in (None, "end", "minimum", "steady"):
        return text
    try:
        return common.optional(text, "length", "--post-peak")
    except InputError as error:
        raise InputError(f"{error} Or write end, minimum or steady.") from None


def _specification(options: SeriesOptions, criterion: str) -> "Specification | None":
    from geoshear.config import reader
    from geoshear.config.plan import load_specification
    from geoshear.config.shear.specification import Specification

    points, line = options.require or [], options.require_line
    if not (points or line):
        return load_specification(options.spec) if options.spec else None
    if options.spec:
        raise InputError("give --spec, or --require and --require-line, but not both.")
    if any(text.count(":") != 1 for text in points):
        raise InputError('--require takes a normal and a shear stress, such as "100 kPa:55 kPa".')
    keys = ("normal_stress", "shear_stress")
    required: dict[str, Any] = {"points": [dict(zip(keys, text.split(":"), strict=True)) for text in points]}
    if line:
        required |= {"adhesion": line[0], "friction": line[1], "range": list(line[2:])}
    return reader.validate({criterion: required}, Specification, "the required strength")
