"""Fit the weights of the clues: python -m benchmarks.fit FOLDER [KIND ...] [--held-out]

It needs the extra `fit`, and rewrites the files in app/onoma/matching/fitted. With --held-out it writes nothing, and
measures each set with weights fitted on the other sets of its kind, or on its other half where it is the only one.

The model is a multinomial logistic regression over a value's candidates and "not held". It fits a correction to each
judged weight, and a penalty holds that near 0, so a clue that the data seldom shows keeps its judgement.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy
from scipy import optimize, sparse

from benchmarks import linking
from onoma.core.collection import Collection
from onoma.matching.place_readings import AN_ADDRESS
from onoma.matching.places import LOCAL
from onoma.matching.weights import WEIGHTS_FOLDER, Corrections, Weights, kind_of
from onoma.model.names.likeness import weight_of
from onoma.quality.evaluation import Checked, Trial, counts_of, read_checked, run_trials
from onoma.settings import Settings
from onoma_importers.readers.rows import TableOptions

KINDS = {
    "place": [name for name in linking.SETS if name.startswith("place-")],
    "agent": ["person-correspsearch", *linking.MUSEUMS],
    "organization": ["org-ror-logs"],
    "concept": ["concept-instruments", "concept-music-genres"],
}
# The weights decide which searches run and what a record's other places are taken for, so fitting is repeated.
ROUNDS = 3
PENALTY = 1.0
# Clues about one word, one ending or one size of place carry over less well from set to set.
NARROW, NARROW_PENALTY = re.compile(r"^(ends in|beside the word|after the word|the name starts with) |, for a "), 5.0
# A clue is corrected only when so many different texts show it.
LEAST_TEXTS = 4
# The sets say nothing of a local list, and their editors disagree on whether an address stands for its town.
JUDGED = {LOCAL.reason, AN_ADDRESS.reason}


class Sample(NamedTuple):
    name: str
    home: Path
    rows: list[Checked]


class Choice(NamedTuple):
    """A value, with the judged weight and the clues of each candidate."""

    text: str
    judged: list[float]
    clues: list[Counter[str]]
    right: list[bool]
    importance: float


def trials_of(sample: Sample, kind: str, corrections: Corrections, context: bool = True) -> list[Trial]:
    rows = sample.rows if context else [row._replace(context="") for row in sample.rows]
    with Collection(Settings(home=sample.home)) as collection:
        return run_trials(collection, rows, kind, weights=Weights(corrections))


def choices_of(trials: Sequence[Trial], kind: str, importance: float) -> Iterator[Choice]:
    for trial in trials:
        candidates = [one for one in trial.outcome.candidates if not one.is_barred and kind_of(one.profile) == kind]
        # The editors chose the municipality, and the town is held: that is neither right nor wrong.
        if not candidates or (not trial.held and any(map(trial.is_at_the_answer, candidates))):
            continue
        clues = [Counter[str]() for _ in candidates]
        for amounts, candidate in zip(clues, candidates, strict=True):
            for clue in candidate.clues:
                amounts[clue.reason] += clue.amount
        judged = [weight_of(one.clues) for one in candidates]
        yield Choice(trial.checked.text, judged, clues, list(map(trial.is_right, candidates)), importance)


def fitted(choices: Sequence[Choice]) -> dict[str, float]:
    shown = Counter(
        reason for _, reason in {(one.text, reason) for one in choices for some in one.clues for reason in some}
    )
    columns = {
        reason: place
        for place, reason in enumerate(sorted(r for r, n in shown.items() if n >= LEAST_TEXTS and r not in JUDGED))
    }
    cells = [
        (amount, row, columns[reason])
        for row, clues in enumerate(clues for one in choices for clues in one.clues)
        for reason, amount in clues.items()
        if reason in columns
    ]
    amounts, rows, places = zip(*cells, strict=True)
    owner = numpy.repeat(numpy.arange(len(choices)), [len(one.clues) for one in choices])
    matrix = sparse.csr_matrix((amounts, (rows, places)), (len(owner), len(columns)))
    judged = numpy.concatenate([one.judged for one in choices])
    right = numpy.concatenate([one.right for one in choices])
    importance = numpy.array([one.importance for one in choices])
    penalties = numpy.array([NARROW_PENALTY if NARROW.search(reason) else PENALTY for reason in columns])
    none_is_right = numpy.bincount(owner, right) == 0

    def loss(corrections: numpy.ndarray) -> tuple[float, numpy.ndarray]:
        odds = numpy.exp(numpy.clip(judged + matrix @ corrections, -50, 50))
        whole, good = 1 + numpy.bincount(owner, odds), none_is_right + numpy.bincount(owner, odds * right)
        slopes = importance[owner] * odds * (1 / whole[owner] - right / good[owner])
        value = importance @ numpy.log(whole / good) + penalties @ corrections**2
        return value, matrix.T @ slopes + 2 * penalties * corrections

    found = optimize.minimize(loss, numpy.zeros(len(columns)), jac=True, method="L-BFGS-B").x
    return {reason: weight for reason, place in columns.items() if abs(weight := round(found[place], 2)) >= 0.03}


def choices_by_set(samples: Sequence[Sample], kind: str, corrections: Corrections) -> dict[str, list[Choice]]:
    """A large set counts less for each row. Places come both with and without the rest of their record."""
    typical, contexts = numpy.mean([len(one.rows) for one in samples]), (True, False) if kind == "place" else (True,)
    return {
        one.name: [
            choice
            for context in contexts
            for importance in [(typical / len(one.rows)) ** 0.5 / len(contexts)]
            for choice in choices_of(trials_of(one, kind, corrections, context), kind, importance)
        ]
        for one in samples
    }


def fit(samples: Sequence[Sample], kind: str) -> dict[str, float]:
    corrections: dict[str, float] = {}
    for _ in range(ROUNDS):
        corrections = fitted(
            [one for some in choices_by_set(samples, kind, {kind: corrections}).values() for one in some]
        )
    return corrections


def halves(sample: Sample) -> list[Sample]:
    rows = [[row for row in sample.rows if crc32(row.text.encode()) % 2 == half] for half in (0, 1)]
    return [Sample(f"{sample.name}, half {half}", sample.home, some) for half, some in enumerate(rows, 1)]


def measure_held_out(samples: Sequence[Sample], kind: str) -> None:
    samples = samples if len(samples) > 1 else halves(samples[0])
    for left_out in samples:
        trials = trials_of(left_out, kind, {kind: fit([one for one in samples if one is not left_out], kind)})
        print(
            f"{left_out.name:24}", linking.figures(asdict(counts_of((one, one.link()) for one in trials))), flush=True
        )


def samples_of(folder: Path, kind: str) -> list[Sample]:
    return [
        Sample(
            name, linking.home_of(folder, name), read_checked(str(linking.gold_of(folder, name)), TableOptions(), [])
        )
        for name in KINDS[kind]
    ]


def main(folder: str, *arguments: str) -> None:
    for kind in [one for one in arguments if one != "--held-out"] or KINDS:
        samples = samples_of(Path(folder), kind)
        if "--held-out" in arguments:
            measure_held_out(samples, kind)
        else:
            corrections = json.dumps(dict(sorted(fit(samples, kind).items())), indent=0, ensure_ascii=False)
            (WEIGHTS_FOLDER / f"{kind}.json").write_text(corrections + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
