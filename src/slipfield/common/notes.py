"""What was taken from the user's files, and what was assumed or left out."""

from dataclasses import dataclass, field

import numpy as np

from slipfield.common.text import counted, printable

PROGRESS_LOGGER = "slipfield.progress"  # it is told now and then how far a long solve is, at the level of INFO


@dataclass
class Notes:
    starts: dict[object, str] = field(default_factory=dict)  # of each record that has dates: that of its hour 0
    lines: list[str] = field(default_factory=list)  # what was assumed or left out, and why
    taken: list[str] = field(default_factory=list)  # a summary of each file

    def add(self, text: str) -> None:
        text = printable(text)
        if text not in self.lines:
            self.lines.append(text)

    def left_out(self, where: object, count: int | np.integer, why: str, noun: str = "reading") -> None:
        if count:
            self.add(f"{where}: {counted(int(count), noun)} left out: {why}")

    def took(self, where: object, *parts: str) -> None:
        self.taken.append(printable(f"{where}: {'; '.join(filter(None, parts))}"))
