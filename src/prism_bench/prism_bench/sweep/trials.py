"""The runs of a sweep. Bad input is found here, before any run begins."""

import argparse
import hashlib
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from prism_bench.sweep.axes import MOST_RUNS, Axis
from prism_common.formats.files import unreadable
from prism_common.formats.plugins import is_plugin_name, load_plugin
from prism_common.model.errors import InputError
from prism_common.version import VERSION
from prism_sim.simulation import Simulation
from prism_tools.verbs.run import simulator_of

_RADIO_FAULTS = {"loss", "delay"}


class Inputs(NamedTuple):
    """The files on which a run depends."""

    folder: Path  # Relative paths start here.
    files: tuple[Path, ...]
    modules: tuple[str, ...]  # the user's own, whose sources are among the files
    digest: str


class Trial(NamedTuple):
    values: tuple[str, ...]  # one for each axis
    settings: Mapping[str, Any]  # all options of `prism run`
    seed: int
    inputs: Inputs
    key: str  # The same key gives the same run, unless the time limit ends it.


def simulator_for_settings(settings: Mapping[str, Any], seed: int) -> Simulation:
    return simulator_of(argparse.Namespace(**settings, seed=seed, out=None, no_trace=True))


def digest_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        try:
            digest.update(hashlib.sha256(file.read_bytes()).digest())
        except OSError as error:
            raise unreadable(file, error) from None
    return digest.hexdigest()


def fixed_settings(axes: Sequence[Axis], given: argparse.Namespace, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Any loss or delay turns the mesh on. So a sweep that varies them uses the mesh for a perfect radio too."""
    varied = {axis.setting for axis in axes}
    fixed = {name: vars(given)[name] for name in defaults if name not in varied}
    if "mesh" in varied and any(name in varied or fixed[name] for name in _RADIO_FAULTS):
        raise InputError("any loss or delay turns the mesh on, so mesh cannot be varied with them")
    return fixed | ({"mesh": True} if varied & _RADIO_FAULTS else {})


class Plan:
    def __init__(self, axes: Sequence[Axis], fixed: Mapping[str, Any], defaults: Mapping[str, Any], seeds: range):
        self.axes = axes
        self.fixed = fixed
        self.has_demand = False
        self._mission_files = dict[Any, tuple[Path, ...]]()
        self._defaults = defaults
        self._modules = dict[str, dict[str, Path]]()
        self._inputs = dict[tuple[Path, ...], Inputs]()
        if (count := len(seeds) * math.prod(len(axis.values) for axis in axes)) > MOST_RUNS:
            raise InputError(f"this sweep has {count:,} runs, and the limit is {MOST_RUNS:,}")
        for values in self._samples():
            self._check(values, seeds[0])
        combinations = product(*(axis.values for axis in axes))
        self.trials = [trial for values in combinations for trial in self._trials(values, seeds)]

    def describe(self, values: Sequence[str]) -> list[str]:
        return [f"{axis.name}={value}" for axis, value in zip(self.axes, values, strict=True)]

    def _samples(self) -> Iterable[tuple[str, ...]]:
        """The combinations to check: each value once, and the last combination.

        Setting up every combination could take longer than the runs.
        """
        lists = [list(axis.values) for axis in self.axes]
        first = [values[0] for values in lists]
        changed = [(*first[:n], value, *first[n + 1 :]) for n, values in enumerate(lists) for value in values]
        return dict.fromkeys((*changed, tuple(values[-1] for values in lists)))

    def _settings(self, values: Sequence[str]) -> dict[str, Any]:
        return {**self.fixed, **{axis.setting: axis.values[text] for axis, text in zip(self.axes, values, strict=True)}}

    def _check(self, values: Sequence[str], seed: int) -> None:
        settings = self._settings(values)
        try:
            modules = self._own_modules(settings)
            mission = simulator_for_settings(settings, seed).mission
            forget_modules(modules)
        except InputError as error:
            if not values:
                raise
            raise InputError(f"with {', '.join(self.describe(values))}: {error}") from None
        self._mission_files[settings["mission"]] = mission.files
        self.has_demand |= bool(mission.demand)

    def _trials(self, values: tuple[str, ...], seeds: range) -> Iterator[Trial]:
        settings = self._settings(values)
        modules = self._own_modules(settings)
        named = [value for name, value in sorted(settings.items()) if isinstance(value, Path) and name != "mission"]
        files = (*self._mission_files[settings["mission"]], *named, *modules.values())
        if files not in self._inputs:
            self._inputs[files] = Inputs(Path.cwd(), files, tuple(modules), digest_of(files))
        inputs = self._inputs[files]
        # A file counts by its content, so that a folder can be moved.
        chosen = [
            (name, isinstance(value, Path) or value)
            for name, value in sorted(settings.items())
            if value != self._defaults[name] and name != "time_limit"
        ]
        for seed in seeds:
            key = hashlib.sha256(repr((VERSION, chosen, seed, inputs.digest)).encode()).hexdigest()[:24]
            yield Trial(values, settings, seed, inputs, key)

    def _own_modules(self, settings: Mapping[str, Any]) -> dict[str, Path]:
        modules = dict[str, Path]()
        for role, name in sorted(settings.items()):
            if isinstance(name, str) and is_plugin_name(name):
                if name not in self._modules:
                    self._modules[name] = _modules_of(role, name)
                modules |= self._modules[name]
        return modules


def _modules_of(role: str, plugin: str) -> dict[str, Path]:
    """The plug-in's own module, and those that it imports from the current folder."""
    main = plugin.partition(":")[0]
    before = set(sys.modules)
    load_plugin(role, plugin)
    found = {}
    for name in (main, *sorted(sys.modules.keys() - before)):
        file = Path(getattr(sys.modules[name], "__file__", None) or "")
        is_here = file.is_relative_to(Path.cwd() / name.partition(".")[0]) or file.parent == Path.cwd()
        if file.is_file() and (name == main or is_here):
            found[name] = file
    forget_modules(found)  # so that what the next plug-in imports is seen too
    return found


def forget_modules(names: Iterable[str]) -> None:
    """The next import reads them again. A compiled module cannot be loaded twice."""
    for name in names:
        if str(getattr(sys.modules.get(name), "__file__", "")).endswith(".py"):
            del sys.modules[name]
