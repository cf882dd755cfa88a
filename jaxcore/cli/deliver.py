"""Run a job, save its files, and print its result."""

from .config.load import Described
from .console import print_json
from .flags import OutputFlags
from .output.saving import placed, run_and_save


def deliver(described: Described, output: OutputFlags, scheduler: str | None = None) -> None:
    """If any part of the job failed, raise after everything else is saved and printed."""
    with placed(described, output) as place:
        outcome = run_and_save(place, scheduler)
    report = outcome.report
    if report is None:
        from .output.printing import report_of  # a study of networks needs no xarray

        report = report_of(outcome, is_saved=output.out is not None)
    if output.json:
        print_json(report.as_json() | {"provenance": place.record(outcome)})
    else:
        report.show()
    if report.failure is not None:
        raise report.failure
