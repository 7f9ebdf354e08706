"""Starting a job from a template, and judging its plan before anything moves."""

from pathlib import Path

from geoshear.config.templates import template_texts
from geoshear.errors import InputError


def new_job(
    template: str, folder: str | Path, rig: str | None = None, units: str = "SI"
) -> tuple[Path, Path]:
    """Write `plan.toml` and `rig.toml` into `folder`, and return their paths. Neither may exist yet.

    `rig` names a reference rig: "shear", "low-cost", "pullout" or "pullout-valve".
    """
    texts = template_texts(template, rig, units)
    paths = Path(folder) / "plan.toml", Path(folder) / "rig.toml"
    try:
        if taken := next((path for path in paths if path.exists()), None):
            raise InputError(f"{taken}: is already there, and is never overwritten. Use another folder.")
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path, text in zip(paths, texts, strict=True):
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
    return paths
