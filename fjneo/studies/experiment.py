"""Runs an experiment. Each finished run goes to a journal, so an interrupted one resumes."""

import contextlib
import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.own_method import AnyMethod, portable
from fjneo.errors import InputError
from fjneo.executor import run_tasks
from fjneo.io.output.export import write_table
from fjneo.keywords import MethodKeywords, PathLike, checks_keywords
from fjneo.network import Network
from fjneo.options import (
    EXPERIMENTS,
    KINDS,
    NEED_RESISTANCE,
    Effort,
    Experiment,
    Intervention,
    Orientation,
    one_of,
    whole_number,
)
from fjneo.progress import Progress, as_callback, silent
from fjneo.studies import designs
from fjneo.studies.instances import Data, Instance, given_in

_QUICK_GRAPHS = 2


@checks_keywords
def experiment(
    name: Experiment,
    output: PathLike = "experiments",
    *,
    data: Data | None = None,
    graphs: Sequence[str] | None = None,
    methods: Sequence[AnyMethod] | None = None,
    orientation: Orientation | None = None,
    intervention: Intervention | None = None,
    resistance: float | None = None,
    runs: int | None = None,
    size: int | None = None,
    quick: bool = False,
    seed: int = 0,
    effort: Effort = "low",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | bool = silent,
    time_limit: float | None = None,
    **tuning: Unpack[MethodKeywords],
) -> pd.DataFrame:
    """Rerun one study of the paper. Returns the rows of `NAME.csv`, written with its plots.

    Parameters
    ----------
    name
        The study, such as "flip" or "budget". The manual's page on the paper describes each.
    output
        The folder for its table, its plots, and the journal by which an interrupted study resumes.
    data
        Graphs in place of generated ones: a `Network`, a dictionary of them by name, a folder of
        `NAME/edges.csv` and `NAME/nodes.csv`, or a copy of the repository of the paper's graphs.
    graphs
        Names among those, kinds to generate, or "karate".
    methods
        The methods to compare, in place of the study's own. One may be a function, as in `flip`.
    orientation
        How to read the edges in `data`. By default as its `reference.csv` says.
    intervention, resistance
        What a stooge changes, as in `flip`, and a resistance to give everyone. By default the
        paper's: an attacker who nudges, and each graph's own resistances.
    runs, size, quick
        How often to repeat each instance, its number of nodes, or fewer and smaller instances.
    seed, effort
        The same seed gives the same rows. More effort makes the method "auto" search longer.
    jobs, scheduler
        Run in this many local processes, or on the Dask cluster at this address.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    time_limit, tuning
        Seconds for each run, and the settings of the paper's methods. Each becomes a column.
    """
    from fjneo.reporting import plotting  # noqa: F401 (first, to say if the extra is missing)
    from fjneo.studies import plots

    progress = as_callback(progress)
    one_of("name", name, EXPERIMENTS)
    methods = portable(methods or ())
    for option, value, least in (("runs", runs, 1), ("size", size, 8)):
        whole_number(option, least if value is None else value, least)
    settings: dict[str, Any] = {**tuning} | (
        {} if time_limit is None else {"time_limit": time_limit}
    )
    settings |= {"intervention": intervention} if intervention else {}
    Ask.of("flip", settings | {"seed": seed, "effort": effort})  # refuses a bad value at once
    if (varied := designs.VARIED.get(name)) in settings:
        raise InputError(f"The study {name!r} tries its own values of `{varied}=`. Leave it out.")
    if intervention not in (None, "resistance") and name == "huber-c":
        raise InputError("That study is of a method that only nudges. Leave out `intervention=`.")
    instances = _instances(name, data, graphs, orientation, runs, size, quick)
    networks: list[Network] = []
    for instance in instances:
        progress("Preparing graphs", len(networks), len(instances))
        networks.append(instance.build(seed).replace(resistances=resistance))
    tasks = [
        (place, trial, seed + instances[place].run)
        for place, network in enumerate(networks)
        for trial in designs.trials(name, network, methods, quick)
        if intervention in (None, "resistance") or not _only_nudges(trial)
    ]
    folder = Path(output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Give another `output=`."
        ) from None
    outcomes = _resume(
        folder / f"{name}.journal",
        networks,
        tasks,
        {"effort": effort, **settings},
        jobs,
        scheduler,
        progress,
    )
    rows, given = [], {} if resistance is None else {"resistance": resistance}
    for (place, _, _), outcome in zip(tasks, outcomes, strict=True):
        instance = instances[place]
        labels = {
            "graph": instance.graph,
            "opinions": instance.opinions,
            "nodes": networks[place].nodes,
        }
        rows += [labels | {"run": instance.run} | row | settings | given for row in outcome]
    frame = pd.DataFrame(designs.jaccard_rows(rows) if name == "jaccard" else rows)
    write_table(frame, folder / f"{name}.csv")
    progress("Plotting", 0, None)
    first_runs = {
        each.graph: network
        for each, network in reversed(list(zip(instances, networks, strict=True)))
    }
    plots.plot(name, frame, first_runs, folder)
    return frame


def _only_nudges(trial: designs.Trial) -> bool:
    return trial.method in NEED_RESISTANCE or trial.norm == "l1"


def _instances(
    name: str,
    data: Data | None,
    graphs: Sequence[str] | None,
    orientation: Orientation | None,
    runs: int | None,
    size: int | None,
    quick: bool,
) -> list[Instance]:
    if data is None:
        instances = designs.default_instances(name, quick, runs, size)
        if graphs:
            for graph in graphs:
                one_of("graphs", graph, (*KINDS, "karate"))
            shapes = [each for each in instances if each.graph == instances[-1].graph]
            instances = [replace(shape, graph=graph) for graph in graphs for shape in shapes]
    else:
        given, usual = given_in(data, orientation)
        by_name = {"karate": Instance("karate")} | {each.graph: each for each in given}
        for graph in graphs or ():
            one_of("graphs", graph, [*by_name])
        if quick:
            usual = sorted(usual, key=lambda graph: by_name[graph].size)[:_QUICK_GRAPHS]
        instances = [
            replace(by_name[graph], run=run)
            for graph in dict.fromkeys(graphs or usual)
            for run in range(runs or 1)
        ]
    return instances


def _resume(
    journal: Path,
    networks: list[Network],
    tasks: list[tuple[int, designs.Trial, int]],
    keywords: dict[str, Any],
    jobs: int,
    scheduler: str | None,
    progress: Progress,
) -> list[list[dict[str, Any]]]:
    """Run the tasks that the journal lacks.

    A run is known by its graph and its settings, so a changed one is never taken for done.
    """
    descriptions = [repr((networks[place].fingerprint, *rest, keywords)) for place, *rest in tasks]
    names = [hashlib.sha256(text.encode()).hexdigest()[:24] for text in descriptions]
    done: dict[str, list[dict[str, Any]]] = {}
    with journal.open("a+", encoding="utf-8", errors="replace") as file:
        file.seek(0)
        for line in file:
            # An interruption may have cut the last line short.
            with contextlib.suppress(ValueError, TypeError):
                done.update(json.loads(line))
        left = [n for n, name in enumerate(names) if name not in done or tasks[n][1].is_never_kept]
        finished = len(names) - len(left)
        progress("Running", finished, len(names))
        pending = [tasks[place] for place in left]
        for place, rows in run_tasks(
            designs.run_trial, (networks, keywords), pending, jobs, scheduler
        ):
            done[names[left[place]]] = rows
            print("\n" + json.dumps({names[left[place]]: rows}), end="", file=file, flush=True)
            finished += 1
            progress("Running", finished, len(names))
    return [done[name] for name in names]
