"""Loads a user's function by its name, `module:function`, and turns its failures into clear errors."""

import functools
import importlib
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from prism_common.model.errors import InputError, PluginError, misspelt_word
from prism_common.model.plugin_thread import call_aside

ANSWER_SECONDS = 10.0  # of real time, on ROS


def is_plugin_name(text: str) -> bool:
    module, _, function = text.partition(":")
    return all(part.isidentifier() for part in (*module.split("."), *function.split(".")))


def load_plugin(role: str, name: str, checkpoint: Callable[[], None] | None = None) -> Callable[..., Any]:
    """The module may be in the current folder. An exception in the function becomes a PluginError with its line.

    While the function runs, `checkpoint` is called, and may raise to stop it. Without a checkpoint, the function is
    stopped after ANSWER_SECONDS.
    """
    function = _find(role, name)

    def check(waited: float) -> None:
        if checkpoint is not None:
            checkpoint()
        elif waited > ANSWER_SECONDS:
            raise PluginError(f"the {role} {name} has not answered within {ANSWER_SECONDS:g} s")

    @functools.wraps(function)
    def call(*arguments: object, **keywords: object) -> Any:
        try:
            return call_aside(functools.partial(function, *arguments, **keywords), check)
        except (PluginError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise PluginError(f"the {role} {name} raised {describe_error(error)}") from error

    return call


def describe_error(error: BaseException) -> str:
    """The error's type and text, and the innermost line of the traceback that is in the user's own code."""
    frames = traceback.extract_tb(error.__traceback__)
    libraries = "<", sys.base_prefix + "/lib/", sys.prefix + "/lib/"
    own = [f for f in frames if not f.filename.startswith(libraries) and not _is_prisms(f.filename)]
    place = f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}".removesuffix(": ") + place


def _is_prisms(file: str) -> bool:
    packages = (module for name, module in sys.modules.items() if name.startswith("prism_"))
    return any(file.startswith(folder + os.sep) for own in packages for folder in getattr(own, "__path__", ()))


def _find(role: str, name: str) -> Callable[..., Any]:
    if not is_plugin_name(name):
        hint = ", with dots for folders and no .py" if "/" in name or ".py" in name else ""
        raise InputError(f"the {role} {name!r} is not of the form module:function{hint}")
    module_name, _, path = name.partition(":")
    found: Any = _import(role, module_name)
    source = getattr(found, "__file__", None) or module_name
    for part in path.split("."):
        if not hasattr(found, part):
            hint = f"; did you mean {near}?" if (near := misspelt_word(part, dir(found))) else ""
            raise InputError(f"has no {path}, which is named as the {role}{hint}", source)
        found = getattr(found, part)
    if not callable(found):
        raise InputError(f"{path} is named as the {role}, but is not a function", source)
    function: Callable[..., Any] = found
    return function


def _import(role: str, module: str) -> Any:
    folder = str(Path.cwd())
    sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        return importlib.import_module(module)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            hint = "; leave out .py" if module.endswith(".py") else ""
            raise InputError(f"the {role}'s module {module} is neither in {folder} nor installed{hint}") from None
        raise InputError(f"the {role}'s module {module} cannot be imported: {describe_error(error)}") from error
    finally:
        sys.path.remove(folder)
        if folder not in sys.path:  # It goes last, so that the user's files cannot hide what PRISM imports later.
            sys.path.append(folder)
