"""Fine-tunes the pretrained transformer, which ships as the local judge and labels text for the default model."""

import json
import random
import time
from collections.abc import Iterator

import numpy as np
import torch
from huggingface_hub import hf_hub_download
from tokenizers import Encoding, Tokenizer
from torch import Tensor, nn
from torch.nn import functional
from transformers import AutoModel

from questions import TASKS, Question
from workspace import PRETRAINED, PRETRAINED_REVISION, SEED, Workspace

# The vocabulary is most of the model's size.
KEPT_TOKENS = 76_000
SPECIAL_TOKENS = 4
PAD = 1
LONGEST = 128
# The lower layers keep what they know of fifty languages, and cost a third as much for it.
FROZEN = 6
TOKENS_IN_A_BATCH = 1100
RATE = 1.2e-4
STEPS_BETWEEN_SAVES = 100


def prune_tokenizer(texts: list[str]) -> tuple[Tokenizer, list[int]]:
    """Keeps the tokens that these texts use, and then the commonest. Also returns their old numbers."""
    whole = Tokenizer.from_file(hf_hub_download(PRETRAINED, "tokenizer.json", revision=PRETRAINED_REVISION))
    whole.no_padding()
    whole.no_truncation()
    used = {token for encoding in whole.encode_batch(texts) for token in encoding.ids}
    spec = json.loads(whole.to_str())
    known = spec["model"]["vocab"]
    ranked = sorted(range(SPECIAL_TOKENS, len(known) - 1), key=lambda token: (token not in used, -known[token][1]))
    kept = [*range(SPECIAL_TOKENS), *sorted(ranked[:KEPT_TOKENS])]
    spec["model"]["vocab"] = [[known[token][0], round(known[token][1], 4)] for token in kept]
    spec["added_tokens"] = [token for token in spec["added_tokens"] if token["id"] < SPECIAL_TOKENS]
    return Tokenizer.from_str(json.dumps(spec)), kept


def inputs_of(tokenizer: Tokenizer, question: Question) -> tuple[list[int], list[int], Encoding]:
    """Tokens and their sides, as the judge's package makes them: the subject, then its context."""
    subject = tokenizer.encode(question.subject, add_special_tokens=False)
    context = tokenizer.encode(question.context, add_special_tokens=False).ids[: LONGEST - 40]
    own = [0, *subject.ids[: LONGEST - len(context)], 2]
    other = [*context, 2] if context else []
    return own + other, [0] * len(own) + [1] * len(other), subject


class Teacher(nn.Module):
    def __init__(self, kept: list[int]) -> None:
        super().__init__()
        pretrained = AutoModel.from_pretrained(PRETRAINED, revision=PRETRAINED_REVISION)
        self.embeddings, self.layers = pretrained.embeddings, pretrained.encoder.layer
        self.embeddings.word_embeddings = nn.Embedding.from_pretrained(self.embeddings.word_embeddings.weight[kept])
        self.embeddings.requires_grad_(False)
        self.layers[:FROZEN].requires_grad_(False)
        self.heads, width = pretrained.config.num_attention_heads, pretrained.config.hidden_size
        # What is asked, and which side a token is on, told to the first layer that can learn it.
        self.roles = nn.Embedding.from_pretrained(torch.zeros(2 * len(TASKS), width), freeze=False)
        self.risk = nn.Linear(width, len(TASKS))
        self.tags = nn.Linear(width, 3)

    def layer(self, layer: nn.Module, states: Tensor, mask: Tensor) -> Tensor:
        attention, shape = layer.attention.self, (states.shape[0], states.shape[1], self.heads, -1)
        query, key, value = (
            each(states).view(shape).transpose(1, 2) for each in (attention.query, attention.key, attention.value)
        )
        mixed = functional.scaled_dot_product_attention(query, key, value, mask).transpose(1, 2).flatten(2)
        states = layer.attention.output.LayerNorm(states + layer.attention.output.dense(mixed))
        return layer.output.LayerNorm(states + layer.output.dense(functional.gelu(layer.intermediate.dense(states))))

    def forward(self, tokens: Tensor, sides: Tensor, task: Tensor) -> tuple[Tensor, Tensor]:
        table, places = self.embeddings, torch.arange(tokens.shape[1])
        states = table.LayerNorm(
            table.word_embeddings(tokens) + table.position_embeddings(places) + table.token_type_embeddings.weight[0]
        )
        mask = (tokens == PAD)[:, None, None, :] * -1e4
        for index, layer in enumerate(self.layers):
            states = self.layer(
                layer, states + self.roles(2 * task[:, None] + sides) if index == FROZEN else states, mask
            )
        is_subject = ((sides == 0) & (tokens != PAD))[..., None].float()
        risks = self.risk((states * is_subject).sum(1) / is_subject.sum(1))
        return risks.gather(1, task[:, None])[:, 0], self.tags(states)


def batches_of(tokenizer: Tokenizer, questions: list[Question]) -> Iterator[tuple[Tensor, ...]]:
    """Tokens, sides, tasks, risks and tags. An answer that a question does not have is negative."""
    chance = random.Random(SEED)
    made = sorted(
        ((*inputs_of(tokenizer, each), each) for each in questions), key=lambda one: len(one[0]) + 8 * chance.random()
    )
    cuts = np.flatnonzero(np.diff(np.cumsum([len(one[0]) for one in made]) // TOKENS_IN_A_BATCH)) + 1
    groups = [made[start:end] for start, end in zip([0, *cuts], [*cuts, len(made)], strict=True)]
    for group in chance.sample(groups, len(groups)):
        tokens = torch.full((len(group), max(len(one[0]) for one in group)), PAD)
        sides, tags, risks = torch.zeros_like(tokens), torch.full_like(tokens, -100), torch.full((len(group),), -1.0)
        for index, (ids, own, subject, question) in enumerate(group):
            tokens[index, : len(ids)], sides[index, : len(ids)] = torch.tensor(ids), torch.tensor(own)
            if isinstance(question.answer, list):
                marks = [question.answer[end - 1] for _, end in subject.offsets][: len(ids) - 2]
                tags[index, 1 : 1 + len(marks)] = torch.tensor(marks)
            else:
                risks[index] = question.answer
        yield tokens, sides, torch.tensor([TASKS.index(one[3].task) for one in group]), risks, tags


def train_teacher(space: Workspace, questions: list[Question]) -> tuple[Teacher, Tokenizer]:
    """One pass. It takes most of an hour on one core, so it goes on from its last checkpoint if there is one."""
    torch.manual_seed(SEED)
    tokenizer, kept = prune_tokenizer([f"{each.subject} {each.context}" for each in questions])
    model, batches = Teacher(kept), list(batches_of(tokenizer, questions))
    groups = [
        {"params": model.layers[FROZEN:].parameters()},
        {"params": [*model.roles.parameters(), *model.risk.parameters(), *model.tags.parameters()]},
    ]
    optimiser = torch.optim.AdamW(groups, weight_decay=0.01, fused=True)
    checkpoint, done = space.work / "teacher.pt", 0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        model.load_state_dict(saved["model"])
        optimiser.load_state_dict(saved["optimiser"])
        done = saved["done"]
    started, losses = time.time(), []
    for step, (tokens, sides, task, risks, tags) in enumerate(batches[done:], done + 1):
        for group, rate in zip(optimiser.param_groups, [RATE, 10 * RATE], strict=True):
            group["lr"] = rate * min(step / 40, 1.02 - step / len(batches))
        log_odds, tagged = model(tokens, sides, task)
        # Labels are noisy, and a judge that is never quite sure is the better teacher.
        each = functional.binary_cross_entropy_with_logits(log_odds, 0.01 + 0.98 * risks.clamp(min=0), reduction="none")
        loss = (each * (risks >= 0)).sum() + functional.cross_entropy(
            tagged.flatten(0, 1), tags.flatten(), reduction="sum"
        ) / 8
        optimiser.zero_grad()
        (loss / 24).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        losses.append(loss.item() / len(tokens))
        if step % STEPS_BETWEEN_SAVES == 0 or step == len(batches):
            torch.save({"model": model.state_dict(), "optimiser": optimiser.state_dict(), "done": step}, checkpoint)
            print(
                f"step {step} of {len(batches)}: loss {np.mean(losses[-STEPS_BETWEEN_SAVES:]):.3f}",
                f"after {time.time() - started:.0f} s",
                flush=True,
            )
    return model.eval(), tokenizer
