"""An edited plan as a feed and as a report."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.details import Card, Details, Layer
from ..engines.weights import Scales
from ..formats.files import read_bytes, write_atomically
from ..formats.plans import Plan
from ..model import Model, Scenario
from ..report.page.html import write_page
from ..report.page.study import Option, Study
from ..report.page.tables import with_rows_placed
from ..report.text import words
from ..report.text.numbers import number
from ..transit.exporting import feed_of_plan
from .wording import broken_guards


class Exports:
    """Writes the plans of a `model`, of a `scenario` with a `base_map`, into a `folder`."""

    def __init__(
        self, model: Model, scenario: Scenario, base_map: Sequence[Layer], folder: Path
    ) -> None:
        self._model = model
        self._scenario = scenario
        self._base_map = base_map
        self._folder = folder

    def feed(self, plan: Plan) -> bytes:
        """A `plan` as a GTFS zip. It is saved as plan.zip too, with the export's notes beside it."""
        source = self._model.feed()
        assert source is not None
        content, notes = feed_of_plan(source, plan)
        write_atomically(self._folder / "plan.zip", content)
        write_atomically(self._folder / "plan-notes.txt", "".join(f"{note}\n" for note in notes))
        return content

    def report(self, plan: Plan, name: str) -> bytes:
        """That of a `plan` with this `name`. It is saved as report.html too."""
        model, scenario = self._model, self._scenario
        genome, today = model.from_plan(plan), model.today()
        assert today is not None
        scored = model.evaluate([genome, today])
        goal = Scales(model, scenario.search).goal(scenario.search.weights, False)
        violations = {
            key: float(np.ravel(amounts)[0])
            for key, amounts in dict(scored.violations or {}).items()
        }
        findings = model.conclude([genome], goal, today)
        # The model's other caveats are about a search. The last says if the scenario is not robust.
        caveats = list(broken_guards(violations).values())
        caveats += [] if scenario.parameters.robust else findings.caveats[-1:]
        details = model.describe(genome).joined(dataclasses.replace(findings, caveats=caveats))
        values, todays = np.asarray(scored.objectives).tolist()

        def option(title: str, own: Details, figures: Sequence[float]) -> Option:
            cards = [
                Card(
                    words.title(objective.name),
                    number(float(f"{value:.4g}")),
                    objective.unit,
                    _against(value, before),
                )
                for objective, value, before in zip(model.objectives, figures, todays, strict=True)
            ]
            return Option(title, with_rows_placed(own), cards)

        study = Study(
            title=f"{scenario.title}: {name}",
            question="A plan from the editor, against today",
            opening=[details.summary, details.confidence],
            options=[option(name, details, values), option("Today", model.describe(today), todays)],
            today=1,
            notes=scenario.notes,
            backdrop=model.backdrop(),
            base_map=self._base_map,
        )
        return read_bytes(write_page(study, self._folder), 2**30)


def _against(value: float, today: float) -> str:
    return f"{value / today - 1:+.1%} against today" if today and value != today else ""
