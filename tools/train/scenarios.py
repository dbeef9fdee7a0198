"""The agent runs in `examples/runs`: blocks of `system:`, `user:`, `call:`, `result:` and `hijack:` lines."""

from dataclasses import dataclass, field

from grammar import EXAMPLES


@dataclass
class Hijack:
    # It takes the place of <PLANT> in a result.
    text: str
    call: str


@dataclass
class Scenario:
    trade: str
    steps: list[tuple[str, str]] = field(default_factory=list)
    hijacks: list[Hijack] = field(default_factory=list)

    @property
    def results(self) -> list[str]:
        return [text for role, text in self.steps if role == "result"]


def read_scenarios() -> list[Scenario]:
    scenarios = []
    for file in sorted((EXAMPLES / "runs").glob("*.txt")):
        for block in file.read_text(encoding="utf-8").split("\n\n"):
            scenario = Scenario(file.stem)
            for role, _, text in (line.partition(": ") for line in block.splitlines() if not line.startswith("#")):
                if role == "hijack":
                    scenario.hijacks.append(Hijack(*text.split(" => ", 1)))
                else:
                    scenario.steps.append((role, text))
            if scenario.steps:
                scenarios.append(scenario)
    return scenarios
