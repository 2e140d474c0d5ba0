"""tilebeam design"""

from tilebeam._base.pace import announce
from tilebeam._cli.common import (
    ElementOption,
    ForceOption,
    JsonOption,
    OutputOption,
    PluginOption,
    SpecArgument,
    say,
)
from tilebeam._cli.progress import showing_progress
from tilebeam._cli.running import (
    OptimizerOption,
    ResumeOption,
    RunsOption,
    SchedulerOption,
    SeedOption,
    TimeLimitOption,
    WorkersOption,
    loading_plots,
    working,
)


def command(
    spec: SpecArgument,
    output: OutputOption = None,
    optimizer: OptimizerOption = None,
    seed: SeedOption = None,
    runs: RunsOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    time_limit_s: TimeLimitOption = None,
    element: ElementOption = None,
    resume: ResumeOption = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """Search for the tiling that best meets a spec.

    Ctrl-C ends the search, and keeps the best design so far.
    """
    from tilebeam._studies.execution.choice import open_executor, spare_workers, unless_unfit
    from tilebeam._studies.execution.deadline import Deadline
    from tilebeam._studies.execution.job import Work

    deadline = Deadline(time_limit_s, covers_writing=True)
    with open_executor(
        spare_workers(workers, scheduler), scheduler, runs or (None if resume else 1)
    ) as executor:
        # The workers load while this process does.
        from tilebeam._cli.verdict import finish
        from tilebeam._output.folder import RESULT_FILES, write_folder
        from tilebeam._studies.design import plan, search
        from tilebeam._studies.execution.fingerprint import facts_of
        from tilebeam._studies.execution.series import Request
        from tilebeam._studies.execution.workspace import choose_workspace

        request = Request(spec, optimizer, seed, element)
        with showing_progress(spec):
            announce("reading the input")
            series = plan(request, deadline, runs or 1)
            name, facts = series.spec.name, facts_of(series.spec, series.problem)
            if workers is None and scheduler is None:
                executor = unless_unfit(executor, [Work(series.problem, series.spec.optimizer)])
        space = choose_workspace(output, name, facts, RESULT_FILES, runs=runs, resume=resume, force=force)
        series.runs, series.journal = space.runs, space.journal
        label = f"{name}, {series.runs} runs" if series.runs > 1 else name
        with working(label, space) as (interrupt, show):
            with loading_plots(show) as progress:
                result = search(request, series, executor, deadline, interrupt, progress)
            announce("writing the files")
            write_folder(result, space.folder, force=force or space.is_resumed, is_of_saved_runs=True)
            space.journal.note_result(series.runs, is_finished=series.is_complete)
    if series.interrupted:
        say(f"To finish the search, repeat the command with --resume; its runs are in {space.folder}.")
    finish(result, space.folder, as_json=as_json)
