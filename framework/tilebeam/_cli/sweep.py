"""tilebeam sweep"""

from typing import Annotated

import typer

from tilebeam._base.pace import announce
from tilebeam._cli import running
from tilebeam._cli.common import (
    MISSED,
    ElementOption,
    ForceOption,
    JsonOption,
    OutputOption,
    PluginOption,
    SpecArgument,
    print_json,
)
from tilebeam._cli.progress import showing_progress

_VARY_HELP = (
    "A dotted spec key, and a list (2,3,4) or an inclusive range (100:150:10). Repeat it for more keys."
)


def command(
    spec: SpecArgument,
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUES", help=_VARY_HELP)] = None,
    output: OutputOption = None,
    runs: running.RunsOption = None,
    workers: running.WorkersOption = None,
    scheduler: running.SchedulerOption = None,
    time_limit_s: running.TimeLimitOption = None,
    resume: running.ResumeOption = False,
    optimizer: running.OptimizerOption = None,
    seed: running.SeedOption = None,
    element: ElementOption = None,
    force: ForceOption = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Design for a range of spec values, and trade tiles against sidelobes.

    For example: tilebeam sweep steered-15x20 --vary requirements.max_tiles=100:200:20

    The exit status is 0 if any point meets every requirement.
    """
    from tilebeam._studies.execution.choice import open_executor, spare_workers, unless_unfit
    from tilebeam._studies.execution.deadline import Deadline

    deadline = Deadline(time_limit_s, covers_writing=True)
    with open_executor(spare_workers(workers, scheduler), scheduler, None) as executor:
        from tilebeam._cli.sweep_table import print_sweep
        from tilebeam._studies.execution.series import Request
        from tilebeam._studies.execution.workspace import choose_workspace
        from tilebeam._studies.sweep.plan import Plan
        from tilebeam._studies.sweep.result import sweep_files, write_sweep
        from tilebeam._studies.sweep.run import Survey
        from tilebeam._studies.sweep.values import parse_vary

        with showing_progress(spec):
            announce("checking the points")
            plan = Plan(Request(spec, optimizer, seed, element), parse_vary(vary or ()), deadline.limit_s)
            if workers is None and scheduler is None:
                executor = unless_unfit(executor, plan.extreme_works())
        name, files = f"{plan.name}-sweep", sweep_files(output)
        space = choose_workspace(output, name, plan.facts, files, runs=runs, resume=resume, force=force)
        label = f"{plan.name}, {len(plan.values)} point{'s' * (len(plan.values) > 1)}"
        with running.working(label, space) as (interrupt, show):
            survey = Survey(plan, space.runs, space.journal, deadline, interrupt)
            with running.loading_plots(show) as progress:
                found = survey.conduct(executor, progress)
            announce("writing the files")
            write_sweep(found, space.folder, force=force or space.is_resumed, is_of_saved_runs=True)
            space.journal.note_result(space.runs, is_finished=survey.is_complete)
    if as_json:
        print_json(found.to_dict() | {"output": str(space.folder)})
    else:
        print_sweep(found, space.folder)
    raise typer.Exit(0 if found.best else MISSED)
