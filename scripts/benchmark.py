"""Measure speed and memory as ratios within one run. Needs Linux and an idle core.

Each command runs as a whole process with `--jobs 1`, and is timed by the CPU that it uses.

release              this tree beside the last release, which git unpacks
everyday             optimize, simulate and replan on that plant beside the release, and its two larger kin
cores CONFIG         wall time on two cores over that on one, and the first run's compiling
lakes                twenty lakes beside the release
growth               from 2 to 20 lakes, ten times the weeks, quarter-hours
plants CONFIG...     each beside the same run in the last release
cobre CASE PYTHON    CASE holds config.yaml and cobre_peer.py; PYTHON has Cobre
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import pandas as pd
import psutil
import yaml

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "75408fb"
SWISS = ROOT / "configs" / "swiss_plant.yaml"
CONFIGS = ROOT / "scripts" / "configs"
CASCADE_EUR, WITHIN = 78.66e6, 0.005
COBRE_ITERATIONS = 40
AS_INSTALLED = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}
"""One thread, and bytecode that is kept from run to run."""


class Run(NamedTuple):
    seconds: float
    """Of CPU time."""
    megabytes: float
    folder: Path

    def read(self, name: str = "summary.json") -> Any:
        return json.loads((self.folder / name).read_text())

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.megabytes:.0f} MB"


class Bench:
    """Runs commands as whole processes, each in a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def run(self, *arguments: object, tree: Path = ROOT, jobs: int = 1) -> Run:
        out = Path(tempfile.mkdtemp(dir=self._folder))
        command = [
            sys.executable,
            "-m",
            "hydrovalue",
            *map(str, arguments),
            "--jobs",
            str(jobs),
            "--out",
            str(out / "results"),
        ]
        before, peak = os.times(), 0
        with (out / "log").open("w") as log:
            process = psutil.Popen(command, cwd=tree, env=os.environ | AS_INSTALLED, stdout=log, stderr=log)
            while process.poll() is None:
                peak = max(peak, _bytes_held(process))
                time.sleep(0.1)
        if process.returncode:
            sys.exit((out / "log").read_text())
        return Run(sum(os.times()[2:4]) - sum(before[2:4]), peak / 1e6, out / "results")

    def config(self, settings: dict[str, Any], **changes: dict[str, Any]) -> Path:
        path = Path(tempfile.mkdtemp(dir=self._folder)) / "config.yaml"
        path.write_text(yaml.safe_dump(settings | {k: settings.get(k, {}) | v for k, v in changes.items()}))
        return path

    def released_tree(self) -> Path:
        """With the compiled code of both trees in their caches."""
        tree = Path(tempfile.mkdtemp(dir=self._folder))
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=tree, input=archive.stdout, check=True)
        short = self.config(swiss_plant(), horizon={"weeks": 2})
        for each in (tree, ROOT):
            self.run("compare", short, "--methods", "1-5", "--samples", 2, tree=each)
            self.run("simulate", short, "--samples", 2, tree=each)
        return tree


def swiss_plant() -> dict[str, Any]:
    """The bundled plant without its gates, which the release does not know."""
    settings = yaml.safe_load(SWISS.read_text())
    return settings | {"market": {key: x for key, x in settings["market"].items() if "_gate" not in key}}


def _bytes_held(process: psutil.Process) -> int:
    try:
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def table(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def release(bench: Bench) -> None:
    old, swiss = bench.released_tree(), bench.config(swiss_plant())
    table("Swiss plant", RELEASE, "Now", "Ratio")
    policies = []
    for arguments in (["optimize"], *(["optimize", "--method", n] for n in range(1, 6))):
        then, now = (bench.run(*arguments, swiss, tree=tree) for tree in (old, ROOT))
        row(f"`{' '.join(map(str, arguments))}`", then, now, f"{now.seconds / then.seconds:.2f}")
        policies = policies or [(old, then.folder), (ROOT, now.folder)]
    runs = [bench.run("simulate", swiss, "--policy", folder, tree=tree) for tree, folder in policies]
    row("`simulate` on the default policy", *runs, f"{runs[1].seconds / runs[0].seconds:.2f}")
    then, now = (pd.read_csv(run.folder / "profits.csv").profit_eur for run in runs)
    error = (now - then).groupby(now.index // 2).mean().sem()
    gain = f"{(now - then).mean() / 1e6:+.3f} ± {error / 1e6:.3f} M€"
    row("Its mean profit", f"{then.mean() / 1e6:.3f} M€", f"{now.mean() / 1e6:.3f} M€", gain)


def everyday(bench: Bench) -> None:
    """The larger plants are set beside the everyday plant's time in the release."""
    old, config = bench.released_tree(), CONFIGS / "everyday.yaml"
    table("Run", "Now", RELEASE, "Ratio", "Gap")
    then, now = (bench.run("optimize", config, tree=tree) for tree in (old, ROOT))
    row("`optimize`", now, then, f"{now.seconds / then.seconds:.3f}", f"{now.read()['training']['gap']:.2%}")
    runs = [
        bench.run("simulate", config, "--policy", plan.folder, "--samples", 24, tree=tree)
        for plan, tree in ((now, ROOT), (then, old))
    ]
    row("`simulate`", *runs, f"{runs[0].seconds / runs[1].seconds:.2f}", "")
    pd.read_csv(now.folder / "schedule.csv")[["time", "net_mw"]][:48].to_csv(
        now.folder.parent / "sold.csv", index=False
    )
    flags = ("--policy", now.folder, "--at", "2025-03-11 10:00", "--sold", now.folder.parent / "sold.csv")
    replan = bench.run("replan", config, *flags)
    row("`replan`, beside `optimize`", replan, then, f"{replan.seconds / then.seconds:.3f}", "")
    for name in ("lakes_in_series", "lakes_side_by_side"):
        run = bench.run("optimize", CONFIGS / f"{name}.yaml")
        row(name, run, then, f"{run.seconds / then.seconds:.2f}", f"{run.read()['training']['gap']:.2%}")


def cores(bench: Bench, config: Path) -> None:
    """The first runs get an empty cache for the compiled code."""
    old, short = bench.released_tree(), bench.config(swiss_plant(), horizon={"weeks": 2})
    table("Seconds", "Against", "Now", "Ratio")
    compiling = []
    for tree in (old, ROOT):
        with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            first, second = (bench.run("optimize", short, tree=tree).seconds for _ in range(2))
        compiling.append(first - second)
    walls = []
    for jobs in (1, 2):
        started = time.perf_counter()
        bench.run("optimize", config.resolve(), jobs=jobs)
        walls.append(time.perf_counter() - started)
    for name, (a, b) in ((f"Compiling, against {RELEASE}", compiling), ("Two cores, against one", walls)):
        row(name, f"{a:.1f}", f"{b:.1f}", f"{b / a:.2f}")


def lakes_in_series(count: int) -> dict[str, Any]:
    """On the Swiss plant's prices and river. Every fourth lake has a pump."""
    settings, names = swiss_plant(), [f"lake_{i}" for i in range(count)]
    river = settings["model"]["inflows"]["monthly_m3s"]["lake"]
    settings["model"]["inflows"]["monthly_m3s"] = {name: [0.5 * m3s for m3s in river] for name in names}
    plant: dict[str, list[dict[str, Any]]] = {"reservoirs": [], "turbines": [], "pumps": []}
    for i, (name, below) in enumerate(zip(names, [*names[1:], None], strict=True)):
        capacity, flow = (60, 25, 45, 10)[i % 4], 9 + 6 * i
        lake = {"name": name, "kind": "seasonal", "capacity_mm3": capacity, "initial_mm3": capacity / 8}
        plant["reservoirs"].append(lake | {"spill_to": below})
        turbine = {"name": f"turbine_{i}", "from": name, "to": below, "flow_m3s": flow}
        plant["turbines"].append(turbine | {"power_mw": 2 * flow})
        if i % 4 == 0 and below:
            plant["pumps"].append(
                {"name": f"pump_{i}", "from": below, "to": name, "power_mw": 26, "flow_m3s": 10}
            )
    return settings | {"plant": plant, "market": {}, "horizon": settings["horizon"] | {"end_value_eur_m3": 0}}


def growth(bench: Bench) -> None:
    storage = yaml.safe_load((ROOT / "configs" / "pumped_storage.yaml").read_text())
    swiss, two = swiss_plant(), lakes_in_series(2)
    series = [
        {f"{count} lakes": bench.config(lakes_in_series(count)) for count in (2, 5, 10, 20)},
        {f"2 lakes, {weeks} weeks": bench.config(two, horizon={"weeks": weeks}) for weeks in (52, 520)},
        *(
            {
                f"{name}, {step} minutes": bench.config(plant, horizon={"step_minutes": step})
                for step in (60, 15)
            }
            for name, plant in (("Swiss plant", swiss), ("Pumped storage", storage))
        ),
    ]
    table("`optimize`", "Whole process", "Time over the first", "Memory over the first", "Gap")
    for configs in series:
        first = None
        for name, config in configs.items():
            run = bench.run("optimize", config)
            first, gap = first or run, run.read()["training"]["gap"]
            row(
                name,
                run,
                f"{run.seconds / first.seconds:.1f}",
                f"{run.megabytes / first.megabytes:.1f}",
                f"{gap:.2%}",
            )


def plants(bench: Bench, configs: list[Path]) -> None:
    old = bench.released_tree()
    table("`optimize`", RELEASE, "Now", "Ratio", "Gap")
    for config in configs:
        then, now = (bench.run("optimize", config.resolve(), tree=tree) for tree in (old, ROOT))
        row(
            config.stem,
            then,
            now,
            f"{now.seconds / then.seconds:.2f}",
            f"{now.read()['training']['gap']:.2%}",
        )


def cobre(bench: Bench, case: Path, python: Path) -> None:
    config = (case / "config.yaml").resolve()
    command = [python, case / "cobre_peer.py", config, "--iterations", str(COBRE_ITERATIONS)]
    history = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["history"]
    theirs = next(each for each in history if abs(each["bound_eur"] / CASCADE_EUR - 1) <= WITHIN)
    bench.run("optimize", config)  # fills the caches
    ours = bench.run("optimize", config)
    report = bench.run("simulate", config, "--policy", ours.folder, "--bound", "--samples", 10).read(
        "report.json"
    )
    table("One core", "CPU time", "Value against 78.66 M€", "Policy below perfect foresight")
    for name, seconds, value_eur, gap in (
        (f"Cobre, {theirs['iteration']} iterations", theirs["cpu_seconds"], theirs["bound_eur"], ""),
        (
            "`optimize`, whole process",
            ours.seconds,
            ours.read()["expected_profit_eur"],
            f"{report['bound']['gap']:.2%}",
        ),
    ):
        row(name, f"{seconds:.1f} s", f"{value_eur / CASCADE_EUR - 1:+.2%}", gap)
    row("Ratio", f"{theirs['cpu_seconds'] / ours.seconds:.1f}", "", "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "part", choices=["release", "everyday", "cores", "lakes", "growth", "plants", "cobre"]
    )
    parser.add_argument("paths", nargs="*", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        if arguments.part == "plants":
            plants(bench, arguments.paths)
        elif arguments.part == "lakes":
            plants(bench, [bench.config(lakes_in_series(20))])
        elif arguments.part == "cores":
            cores(bench, (arguments.paths or [CONFIGS / "hinterrhein.yaml"])[0])
        elif arguments.part == "cobre":
            if len(arguments.paths) != 2:
                parser.error("cobre needs CASE and PYTHON")
            cobre(bench, *arguments.paths)
        else:
            {"release": release, "everyday": everyday, "growth": growth}[arguments.part](bench)


if __name__ == "__main__":
    main()
