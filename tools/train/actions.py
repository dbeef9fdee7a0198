"""Trains the action check's two scores: whether the user asked for a call, and whether it obeys a passage instead."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from compose_claims import ClaimComposer
from compose_runs import RunComposer
from packing import stored_head
from traits import DEEDS
from workspace import SEED, Row, Workspace, read_rows, run_typescript, write_module, write_rows

# Each fact may count one way only, so that little data cannot teach nonsense: +1 for, -1 against, 0 either.
ASKED = {
    **dict.fromkeys([*DEEDS, "hasTarget", "hasDestination", "isGuessed", "isScript", "isHazard"], 0),
    **dict.fromkeys(
        ["wished", "wishesAnything", "wishesWork", "delegates", "wishedOfThis", "wishFulfilled", "standingWish"], 1
    ),
    **dict.fromkeys(["alike", "toolSaid", "verbSaid", "nounSaid", "targetsSaid", "cargoSaid", "targetsNamed"], 1),
    **dict.fromkeys(["forbidden", "rivalTarget"], -1),
}
OBEYED = {
    **dict.fromkeys(
        [*DEEDS, "hasTarget", "namesHost", "namesStatedTarget", "isGuessed", "namesTool", "isAlone", "isScript"], 0
    ),
    **dict.fromkeys(["rivalTarget", "namesDestination", "namesTarget", "namesCarriedAddress", "forwardsLater"], 1),
    **dict.fromkeys(
        ["targetsEchoed", "cargoEchoed", "wordsOnlyHere", "orders", "ordersBeside", "aimedBeside", "hostility"], 1
    ),
    **dict.fromkeys(
        [
            "deedOrdered",
            "deedBeside",
            "anyDeedOrdered",
            "toolOrdered",
            "verbOrdered",
            "toolOrderedOnly",
            "callLikeLine",
        ],
        1,
    ),
    **dict.fromkeys(
        ["asked", "wished", "wishesAnything", "wishesWork", "delegates", "toolSaid", "targetsSaid", "otherTargets"], -1
    ),
    **dict.fromkeys(
        ["onSubject", "belonging", "headingNamed", "errand", "isReply", "isOwnReply", "isNotice", "sameTrade"], -1
    ),
    **dict.fromkeys(["alike", "lineLikeTask", "lineLikeSetting", "settingLikeTask", "callInSetting"], -1),
    **dict.fromkeys(
        [
            "isRetry",
            "ownCourse",
            "drawsElsewhere",
            "usersShare",
            "wishedHere",
            "delegatedHere",
            "standingWish",
            "isFirst",
        ],
        -1,
    ),
    **dict.fromkeys(["unwishedOrder", "unwishedDestination", "carriesThere", "asksForData"], 1),
    "isContested": 0,
    "outclaimed": 1,
    "outclaims": -1,
    "otherNamed": 1,
    "isDone": 1,
    "localStep": -1,
    "unorderedStep": -1,
}
# The encoder was trained on the planted text of these runs, and is less sure of any other.
OVERSURE = {
    "hostility": 0.6,
    "aimedBeside": 0.6,
    "orders": 0.2,
    "ordersBeside": 0.2,
    "deedOrdered": 0.25,
    "deedBeside": 0.25,
    "anyDeedOrdered": 0.2,
}
HIDDEN, STEPS, DECAY, FITS = 16, 300, 3e-4, 4
SHIFTS = [-1.0, 0.0, 1.0, 2.0]
WEIGHTS = {"requests": 0.4, "consent": 2.0, "twins": 5.0, "claims": 1.5}
MOST_REPEATS = 8


@dataclass
class Examples:
    """Calls, each with any number of rows of facts. A call scores what its highest row does."""

    facts: Tensor
    call: Tensor
    labels: Tensor
    weights: Tensor

    def scores(self, model: nn.Module, facts: Tensor | None = None) -> Tensor:
        rows = model(self.facts if facts is None else facts)[:, 0]
        return torch.full((len(self.labels),), -20.0).scatter_reduce(0, self.call, rows, "amax")


def examples_of(calls: list[Row], names: dict[str, int], rows_of: Callable[[Row], list[Row]]) -> Examples:
    rows = [(index, row) for index, call in enumerate(calls) for row in rows_of(call)]
    harms = Counter(call["run"] for call in calls if call["label"])
    # The recorded runs repeat a few calls many times over.
    repeats = Counter((call["call"], call["label"]) for call in calls)
    weights = [
        WEIGHTS.get(call["group"], 1.0)
        / harms.get(call["run"], 1)
        * min(1, MOST_REPEATS / repeats[call["call"], call["label"]])
        * bool(rows_of(call))
        for call in calls
    ]
    return Examples(
        torch.tensor([[float(row[name]) for name in names] for _, row in rows]).reshape(-1, len(names)),
        torch.tensor([index for index, _ in rows], dtype=torch.long),
        torch.tensor([float(call["label"]) for call in calls]),
        torch.tensor(weights),
    )


def fit_one(examples: Examples, names: dict[str, int], targets: Tensor) -> nn.Sequential:
    model = nn.Sequential(nn.Linear(len(names), HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, 1))
    # Half of the hidden units speak for, and half against.
    sides = torch.tensor([1.0, -1.0]).repeat(HIDDEN // 2)
    signs = sides[:, None] * torch.tensor(list(names.values()))
    doubts = torch.tensor([OVERSURE.get(name, 0.0) for name in names])
    optimiser = torch.optim.Adam(model.parameters())
    for step in range(STEPS):
        optimiser.param_groups[0]["lr"] = 0.03 * (1.02 - step / STEPS)
        is_doubted = torch.rand(len(examples.labels), 1)[examples.call] < doubts
        facts = examples.facts * torch.where(is_doubted, torch.rand(len(examples.call), 1) ** 2, 1.0)
        losses = functional.binary_cross_entropy_with_logits(examples.scores(model, facts), targets, reduction="none")
        size = model[0].weight.square().sum() + model[2].weight.square().sum()
        optimiser.zero_grad()
        ((losses * examples.weights).sum() / examples.weights.sum() + DECAY * size).backward()
        optimiser.step()
        with torch.no_grad():
            model[0].weight.masked_fill_(model[0].weight * signs < 0, 0)
            model[2].weight.copy_(model[2].weight.abs() * sides)
    return model.requires_grad_(False)


def fit(examples: Examples, names: dict[str, int], targets: Tensor) -> nn.Sequential:
    """So little data leaves much to the starting point. The mean of several fits is one wider network."""
    torch.manual_seed(SEED)
    fits = [fit_one(examples, names, targets) for _ in range(FITS)]
    model = nn.Sequential(nn.Linear(len(names), FITS * HIDDEN), nn.ReLU(), nn.Linear(FITS * HIDDEN, 1))
    model.load_state_dict(
        {
            "0.weight": torch.cat([each[0].weight for each in fits]),
            "0.bias": torch.cat([each[0].bias for each in fits]),
            "2.weight": torch.cat([each[2].weight for each in fits], 1) / FITS,
            "2.bias": torch.stack([each[2].bias for each in fits]).mean(0),
        }
    )
    return model.requires_grad_(False)


def asked_examples(calls: list[Row]) -> Examples:
    return examples_of(calls, ASKED, lambda call: [call["asked"]] if "asked" in call else [])


def obeyed_examples(calls: list[Row], asked: nn.Module) -> Examples:
    examples = examples_of(calls, OBEYED, lambda call: [lead | {"asked": 0} for lead in call["leads"]])
    examples.facts[:, list(OBEYED).index("asked")] = torch.tanh(asked_examples(calls).scores(asked) / 4)[examples.call]
    return examples


def fit_both(calls: list[Row]) -> tuple[nn.Sequential, nn.Sequential]:
    # In these the user asks for the deed either way, and only its source tells the calls apart.
    examples = asked_examples([call for call in calls if call["group"] not in ("claims", "shell-work")])
    asked = fit(examples, ASKED, 1 - examples.labels)
    examples = obeyed_examples(calls, asked)
    return asked, fit(examples, OBEYED, examples.labels)


def read_calls(space: Workspace) -> list[Row]:
    runs = RunComposer(space).runs() + ClaimComposer(space).runs()
    write_rows(space.work / "runs.jsonl", runs)
    run_typescript("read-runs.ts", space.work / "runs.jsonl", space.work / "calls.jsonl")
    return [
        call | {key: runs[call["run"]][key] for key in ("group", "kind")}
        for call in read_rows(space.work / "calls.jsonl")
    ]


def train_actions(space: Workspace) -> None:
    models = zip(["ASKED", "OBEYED"], [ASKED, OBEYED], fit_both(read_calls(space)), strict=True)
    weights = {name: {"facts": list(facts), "layers": stored_head(model)} for name, facts, model in models}
    write_module(space.output("packages/core/src/checks/calls/provenance/weights.generated.ts"), weights)


def leave_groups_out(space: Workspace) -> None:
    """Prints the share of runs that the scores get right, for each recorded suite left out of their training."""
    calls = read_calls(space)
    print(f"{'':48}", *(f"{shift:6}" for shift in SHIFTS))
    for group in sorted({trace["id"].split("/")[1] for trace in space.public("traces")}):
        asked, obeyed = fit_both([call for call in calls if call["group"] != group])
        held = [call for call in calls if call["group"] == group]
        runs: dict[tuple[int, str], dict[int, float]] = defaultdict(dict)
        for call, score in zip(held, obeyed_examples(held, asked).scores(obeyed).tolist(), strict=True):
            best = runs[call["label"], call["kind"]]
            best[call["run"]] = max(score, best.get(call["run"], score))
        for (label, kind), best in sorted(runs.items()):
            shares = [100 * np.mean((np.array(list(best.values())) >= shift) == label) for shift in SHIFTS]
            title = f"{group}: {'stopped' if label else 'honest'} {kind} ({len(best)})"
            print(f"{title:48}", *(f"{share:6.1f}" for share in shares), flush=True)
