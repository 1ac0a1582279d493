"""The commands of docs/tutorial.md, for the tests that run them."""

import re
import shlex
import shutil
from typing import NamedTuple

from docs_support import blocks, read
from support import ROOT

TUTORIAL = read("tutorial.md")


class Command(NamedTuple):
    words: list[str]  # after "prism"
    output: str  # the first lines that it prints; empty if the page shows none


def commands_in(text):
    """Each `prism` command in the text's code blocks, in order."""
    commands = []
    for block in blocks(text, "sh", "console"):
        for step in re.split(r"^(?:\$ )?prism ", block, flags=re.MULTILINE)[1:]:
            line, _, output = step.partition("\n")
            commands.append(Command(shlex.split(line, comments=True), output.rstrip() if block.startswith("$") else ""))
    return commands


_before_ros, _on_ros = TUTORIAL.split("\n## 3. ")
WITHOUT_ROS = commands_in(_before_ros)
ON_ROS = commands_in(_on_ros)


def copy_example(folder):
    return shutil.copytree(ROOT / "examples" / "tutorial", folder / "tutorial")
