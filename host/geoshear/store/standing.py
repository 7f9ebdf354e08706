"""Where a series stands, by its files: which specimen is in the frame, and which are yet to test."""

from dataclasses import dataclass
from pathlib import Path

from geoshear.config.plan import Job, parse_job
from geoshear.store.meta import RunMeta, RunStatus, in_the_frame, series_metas, untested
from geoshear.store.runfile import RunFile


@dataclass(frozen=True)
class SeriesStanding:
    """`metas` are in order of starting, and `job` is that of the last."""

    folder: Path
    metas: list[RunMeta]
    job: Job

    @property
    def last(self) -> RunMeta:
        return self.metas[-1]

    @property
    def interrupted(self) -> RunMeta | None:
        return in_the_frame(self.metas)

    @property
    def status(self) -> str:
        """That of an interrupted specimen; else "unfinished" if some are yet to test, or "complete"."""
        if self.interrupted:
            return self.interrupted.status.value
        return "unfinished" if untested(self.metas, len(self.job.plan.specimen_names)) else "complete"

    @property
    def running(self) -> bool:
        """Whether the board is at work on it, as far as the files know."""
        return self.interrupted is not None and self.interrupted.status is RunStatus.RUNNING

    @property
    def leaving(self) -> bool:
        """Whether the interrupted specimen can only be taken out."""
        return bool(self.interrupted and (self.interrupted.leaving or self.interrupted.discarded))

    @property
    def done(self) -> int:
        return sum(meta.status is RunStatus.COMPLETE and not meta.discarded for meta in self.metas)

    def needs_specimen(self, leave: bool) -> bool:
        """Whether a resume would go on testing the interrupted specimen."""
        return self.interrupted is not None and not (leave or self.leaving)

    def ended_early(self) -> bool:
        """Whether a pullout or the like cut a cyclic test short. In shear, giving way is the planned end."""
        if self.job.plan.kind == "shear":
            return False
        with RunFile(self.last.path) as file:
            return bool(file.query("SELECT 1 FROM log WHERE kind = 'ending'"))


def read_standing(folder: Path) -> SeriesStanding | None:
    """None if no specimen has been started."""
    if not (metas := series_metas(folder)):
        return None
    return SeriesStanding(folder, metas, parse_job(metas[-1].plan, f"{metas[-1].path} (its plan)"))
