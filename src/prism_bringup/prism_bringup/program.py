"""A process that is part of a run."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Program:
    label: str
    command: list[str]
    ends_the_run: bool  # If not, it is started again when it dies.
    nodes: tuple[str, ...] = ()  # the full names of PRISM's nodes in it; empty for another project's program
    environment: dict[str, str] = field(default_factory=dict)

    def has(self, kind: str) -> bool:
        return any(name.endswith(f"/{kind}") for name in self.nodes)
