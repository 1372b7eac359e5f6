"""What happened to one file: a `--json` line, or a row of a report."""

from dataclasses import dataclass, field
from typing import Any, Literal

Status = Literal["done", "skipped", "failed"]


@dataclass(slots=True)
class Record:
    """`results` are further fields, such as metrics. `attachments` are for HTML reports only."""

    input: str
    output: str | None = None
    status: Status = "done"
    error: str | None = None
    method: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)
    attachments: dict[str, Any] = field(default_factory=dict)
    traceback: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The public fields. An infinite score is still infinite here."""
        return {
            "input": self.input,
            "output": self.output,
            "status": self.status,
            "error": self.error,
            "method": self.method,
            "parameters": self.parameters,
            "seconds": round(self.seconds, 4),
            **self.results,
            "warnings": self.warnings,
        }
