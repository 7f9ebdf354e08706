"""The sheet of a liner's weakest-interface envelope. It is worked out from test reports, and is not one."""

from importlib.metadata import version
from pathlib import Path

from geoshear.emulated_label import EMULATED, EMULATED_ROW
from geoshear.report import render, spreadsheets
from geoshear.report.description import EDITIONS
from geoshear.report.document import Block, Document, Items, Table, Text, plot
from geoshear.report.formatting import cell, titled
from geoshear.report.plots.liner import liner_figure
from geoshear.report.record import cited
from geoshear.report.shear.sections import PAIRS_NOTE, pairs_table
from geoshear.report.shear.summary import CAUTION
from geoshear.report.subject import write_files
from geoshear.results.shear.liner import RULE, LinerResult
from geoshear.units import unit_of


def write(liner: LinerResult, folder: Path, sources: list[Path]) -> list[Path]:
    files = {folder / f"weakest{suffix}": data for suffix, data in render.to_files(_document(liner)).items()}
    mark = {"source": EMULATED_ROW} if liner.emulated else {}
    for key, pairs in liner.pairs.items():
        rows = [{"normal_stress_kpa": normal, "shear_strength_kpa": shear} | mark for normal, shear in pairs]
        content = spreadsheets.to_csv(rows, lambda kind: unit_of(kind, liner.units))
        files[folder / f"weakest-{key.replace('_', '-')}.csv"] = content
    return write_files(files, sources)


def _document(liner: LinerResult) -> Document:
    system = liner.units

    def span(low_kpa: float, high_kpa: float) -> str:
        return f"{cell(low_kpa, 'stress', system)} to {cell(high_kpa, 'stress', system)}"

    rows = [
        [
            one.name,
            series.model_for("peak") or ("linear" if series.envelopes["peak"].line else "points"),
            span(*series.envelopes["peak"].range_kpa),
            "\n".join(span(p.from_kpa, p.to_kpa) for p in liner.stretches if p.interface is one) or "nowhere",
        ]
        for one, series in zip(liner.interfaces, liner.series, strict=True)
    ]
    header = [
        "Interface",
        "Envelope",
        titled("Tested", "stress", system),
        titled("Weakest", "stress", system),
    ]
    blocks: list[Block] = [Text(RULE), Table(header, rows), plot(liner_figure(liner))]
    blocks += [pairs_table(liner.pairs, system), Text(PAIRS_NOTE, "note"), *_chosen(liner)]
    blocks += [Items([cited(check) for check in liner.checks])] * bool(liner.checks)
    source = (
        "This sheet is worked out from the results of each interface. Their reports give the uncertainties."
    )
    return Document(
        "Weakest-interface envelope",
        f"Of a liner whose interfaces were tested apart. Each is extended by ASTM {EDITIONS['D7702']}, 7.2.",
        [*blocks, Text(f"{source} {CAUTION}", "note")],
        [],
        banner=EMULATED * liner.emulated,
        footer=f"Not a test report | Geoshear {version('geoshear')}",
        paper="a4" if system == "SI" else "us-letter",
    )


def _chosen(liner: LinerResult) -> list[Block]:
    keys = {"normal_kpa": "Normal stress", "peak_kpa": "Peak", "post_peak_kpa": "Post-peak"}
    rows = [
        [one["interface"] + ", extrapolated" * one["extrapolated"]]
        + [cell(one[key], "stress", liner.units) or "–" for key in keys]
        for one in map(liner.at, liner.at_kpa)
    ]
    header = ["Weakest", *(titled(title, "stress", liner.units) for title in keys.values())]
    return [Table(header, rows, "Strength at chosen stresses")] if rows else []
