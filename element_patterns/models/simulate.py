"""Run one element's model in openEMS, and write its far field and port waves to DIRECTORY/result.npz.

This needs a Python that has openEMS's bindings, and it does not need tilebeam.
"""

import argparse
import json
import re
import subprocess
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from fdtd import PHI_DEG, THETA_DEG
from ka_patch import Patch
from ka_waveguide import Waveguide

MODELS: dict[str, Patch | Waveguide] = {"ka-patch": Patch(), "ka-waveguide": Waveguide()}


def solver_version() -> str:
    """The bindings do not state a version, but the program's banner does."""
    banner = subprocess.run(["openEMS"], capture_output=True, text=True, check=False).stdout
    return "openEMS " + re.findall(r"version v?(\S+)", banner)[0]


def simulate(
    model: Patch | Waveguide, directory: Path, *, threads: int, reuse: bool, far_field: bool
) -> None:
    simulation = model.build()
    fields, record = directory / "fields", directory / "run.json"
    if reuse and record.exists():
        run = json.loads(record.read_text())
        if run["model"] != asdict(model):
            raise SystemExit(f"{record}: that run had other dimensions; leave out --reuse to solve again")
    else:
        directory.mkdir(parents=True, exist_ok=True)
        record.unlink(missing_ok=True)
        run = {"solver": solver_version(), "model": asdict(model), **simulation.run(fields, threads)}
        record.write_text(json.dumps(run, indent=2))

    sweep = model.waves(fields, model.sweep_hz)
    reflection = sweep.outgoing[0, 0] / sweep.incident
    reflection_db = 20 * np.log10(np.abs(reflection))
    best = reflection_db.argmin()
    print(f"Best match: {reflection_db[best]:.1f} dB at {model.sweep_hz[best] / 1e9:.2f} GHz")
    if not far_field:
        return

    waves = model.waves(fields, model.frequencies_hz)
    np.savez(
        directory / "result.npz",
        run=json.dumps(run),
        frequencies_hz=model.frequencies_hz,
        theta_deg=THETA_DEG,
        phi_deg=PHI_DEG,
        field=simulation.far_field(fields, waves.incident),
        offsets=list(waves.outgoing),
        coupling=[wave / waves.incident for wave in waves.outgoing.values()],
        lost_fraction=model.lost_watts(simulation, fields) / (np.abs(waves.incident) ** 2 / 2),
        sweep_hz=model.sweep_hz,
        sweep_reflection=reflection,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("element", choices=MODELS)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--threads", type=int, default=0, help="default: every core")
    parser.add_argument("--reuse", action="store_true", help="use the fields of a finished run in DIRECTORY")
    parser.add_argument("--match-only", action="store_true", help="print the best match; skip the far field")
    parser.add_argument(
        "--set", nargs="+", default=[], metavar="NAME=NUMBER", help="change the model, as in rings=0"
    )
    arguments = parser.parse_args()
    model = MODELS[arguments.element]
    for setting in arguments.set:
        name, _, number = setting.partition("=")
        try:
            model = replace(model, **{name: type(asdict(model)[name])(number)})
        except (KeyError, ValueError):
            parser.error(f"--set {setting}: give NAME=NUMBER, with a name from {', '.join(asdict(model))}")
    simulate(
        model,
        arguments.directory.resolve(),
        threads=arguments.threads,
        reuse=arguments.reuse,
        far_field=not arguments.match_only,
    )


if __name__ == "__main__":
    main()
