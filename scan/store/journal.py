"""merged.json: what the merger has put into results.zarr, chunk by chunk."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from wallscan.scan.store.files import publish_json
from wallscan.scan.store.run_directory import Run


@dataclass
class Journal:
    """The dictionaries are by the number of the chunk."""

    records: dict[str, str] = field(default_factory=dict)  # a digest of the records that it holds
    checksums: dict[str, int] = field(default_factory=dict)  # of its files
    sizes: dict[str, int] = field(default_factory=dict)  # of its files, where release 0.1.0 has merged
    codes: dict[str, list[str]] = field(default_factory=dict)  # those that solved it, if it holds results
    bases: list[str] = field(default_factory=list)  # the hash of every eigenbasis in the records

    @classmethod
    def read(cls, run: Run) -> "Journal":
        """The journal of `run`; an empty one if it is missing or damaged."""
        try:
            stored = json.loads(journal_path(run).read_bytes())
            return cls(**{f.name: stored[f.name] for f in fields(cls) if f.name in stored})
        except (FileNotFoundError, ValueError, TypeError):
            return cls()

    def write(self, run: Run) -> None:
        """Publish this as the journal of `run`."""
        publish_json(journal_path(run), asdict(self))

    def every_code(self) -> list[str]:
        """The codes that solved the merged points."""
        return sorted({code for codes in self.codes.values() for code in codes})


def journal_path(run: Run) -> Path:
    """The file that a merge rewrites last. Deleting it only makes the next merge do everything."""
    return run.path / "merged.json"


def records_digest(run: Run, paths: list[Path], span: slice) -> str:
    """Changes whenever the chunk with the points `span` gains a point or a record, or may skip others."""
    listing: list[object] = [span.stop]
    if run.excluded[span].any():
        listing.append(run.manifest.model.text)
    for path in paths:
        with suppress(FileNotFoundError):
            listing.append((path.name, path.stat().st_size))
    return hashlib.sha256(repr(listing).encode()).hexdigest()[:16]
