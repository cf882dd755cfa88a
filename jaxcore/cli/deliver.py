"""Run a job, save its files, and print its result."""

from .config.job import Outcome, Report
from .config.load import Described
from .console import print_json
from .flags import OutputFlags
from .output.saving import placed, run_and_save


def deliver(described: Described, output: OutputFlags, scheduler: str | None = None) -> None:
    """If any part of the job failed, raise after everything else is saved and printed."""

    def show(outcome: Outcome, is_saved: bool = False) -> Report:
        report = outcome.report
        if report is None:
            from .output.printing import report_of  # a study of networks needs no xarray

            report = report_of(outcome, is_saved)
        if output.json:
            print_json(report.as_json() | {"provenance": place.record(outcome)})
        else:
            report.show()
        return report

    with placed(described, output) as place:
        outcome = run_and_save(place, scheduler, if_not_saved=show)
    if failure := show(outcome, is_saved=output.out is not None).failure:
        raise failure
