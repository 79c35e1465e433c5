"""A run on disk: its manifest, its points in numbered rounds, and where everything else goes."""

import itertools
import logging
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from wallscan.scan.inputs.limits import is_excluded
from wallscan.scan.inputs.model_changes import model_changes
from wallscan.scan.inputs.points.table import PointsTable
from wallscan.scan.inputs.scan_file import Scan, check_size
from wallscan.scan.store.files import Unreadable, pack, publish, publish_json, unpack
from wallscan.scan.store.lock import locked
from wallscan.scan.store.manifest import MANIFEST, Manifest, column_hashes, read_manifest
from wallscan.solver.collisions import store
from wallscan.solver.collisions.at_point import needs_library
from wallscan.solver.collisions.eigenbasis import Progress
from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.store import Stored
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import Model, shipped_names
from wallscan.solver.naming import name_of, stored_names
from wallscan.solver.settings import CollisionSettings, Settings
from wallscan.solver.status import Status
from wallscan.solver.variables import Variable

logger = logging.getLogger(__name__)

PLAN_LOCK = ".wallscan-plan.lock"
# The key in a round's note that marks it as the points of a further scan.
EXTENSION = "extension"
# All that a run can have put in its folder before the manifest.
_LEFTOVERS = (".wallscan-plan.", f".{MANIFEST}.")


@dataclass(frozen=True, eq=False)
class Round:
    """Points that were added together: round 0 is the scan file's. `note` is its author's to fill."""

    start: int
    batch_size: int
    points: PointsTable
    note: dict[str, Any]

    @property
    def stop(self) -> int:
        """The number of the first point after this round."""
        return self.start + self.points.size

    @property
    def refines(self) -> bool:
        """Whether refinement chose these points, rather than a scan."""
        return self.start > 0 and EXTENSION not in self.note


@dataclass(frozen=True, eq=False)
class Run:
    """A run directory as it was when it was opened. Points are numbered through all rounds."""

    path: Path
    manifest: Manifest
    rounds: tuple[Round, ...]

    @property
    def settings(self) -> Settings:
        """The settings of every solve."""
        return self.manifest.settings

    @property
    def size(self) -> int:
        """The number of points."""
        return self.rounds[-1].stop

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of points and of levels."""
        return self.size, len(self.settings.levels)

    @property
    def dataset_path(self) -> Path:
        """Where the merged results are."""
        return self.path / "results.zarr"

    def is_outdated(self) -> bool:
        """Whether it has gained a round, a level or an edit of its model or settings since it was opened."""
        if _round_path(self.path, len(self.rounds)).exists():
            return True
        now, then = (
            (len(m.history), m.model_text, m.settings) for m in (read_manifest(self.path), self.manifest)
        )
        return now != then

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """Those that any of its scans has named, in the model's order."""
        named = {name for added in self.rounds for name in added.points.parameters}
        return tuple(name for name in self.manifest.model.parameters if name in named)

    @property
    def fixed(self) -> dict[str, float]:
        """The other parameters, and their values."""
        return {name: value for name, value in self.manifest.defaults.items() if name not in self.parameters}

    @cached_property
    def points(self) -> PointsTable:
        """The points of all rounds. A label that a round lacks is empty, and a parameter has its default."""
        defaults = self.manifest.defaults
        tables = [r.points.widened({name: defaults[name] for name in self.parameters}) for r in self.rounds]
        if len(tables) == 1:
            return tables[0]
        columns = {
            name: np.concatenate([each.columns[name] for each in tables]) for name in tables[0].columns
        }
        labels = {name: [""] * self.size for r in self.rounds for name in r.points.labels}
        for added in self.rounds:
            for name, texts in added.points.labels.items():
                labels[name][added.start : added.stop] = texts
        return PointsTable.of(columns, labels)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """Those that it stores, by their names in its dataset."""
        return {name_of(v, self.manifest.model, self.points.labels): v for v in self.manifest.variables}

    @cached_property
    def gives_T_n(self) -> bool:
        """Whether any point was given its T_n."""
        return bool(np.isfinite(self.points.T_n).any())

    @cached_property
    def excluded(self) -> np.ndarray:
        """A mask of the points to skip. No record says so, and so it cannot outlive its limit."""
        if not self.settings.skip_excluded:
            return np.zeros(self.size, dtype=bool)
        values = self.fixed | self.points.parameters
        return np.broadcast_to(is_excluded(self.manifest.model, values, self.settings.preset), self.size)

    def skipped(self, status: np.ndarray, span: slice = slice(None)) -> np.ndarray:
        """Where the `status` that the records give is to be `excluded`. What has been solved stays."""
        return self.excluded[span, None] & (status == Status.pending.value)

    @cached_property
    def batch_of(self) -> np.ndarray:
        """For each point, the first point of the batch in which array tasks share it out."""
        return np.concatenate(
            [
                np.maximum(np.arange(r.start, r.stop) // r.batch_size * r.batch_size, r.start)
                for r in self.rounds
            ]
        )


def is_dataset_of_a_run(path: Path) -> bool:
    """As opposed to a copy of one that stands alone, or an export."""
    return path.name == "results.zarr" and (path.parent / MANIFEST).is_file()


def open_run(folder: str | os.PathLike[str]) -> Run:
    """The run in `folder`, which may also be given as its results.zarr. Nothing is written."""
    path = Path(folder).expanduser().absolute()
    if is_dataset_of_a_run(path):
        path = path.parent
    manifest = read_manifest(path)
    rounds: list[Round] = []
    for number in itertools.count():
        if rounds and not _round_path(path, number).exists():
            break
        rounds.append(_read_round(path, manifest, number, rounds[-1].stop if rounds else 0))
    if _round_path(path, len(rounds) + 1).exists() and not _round_path(path, len(rounds)).exists():
        raise InputError(f"{_round_path(path, len(rounds))} is missing: restore it from a copy")
    return Run(path, manifest, tuple(rounds))


def start_run(scan: Scan, folder: str | os.PathLike[str], progress: Progress | None = None) -> Run:
    """Make `folder` the run of `scan`, or find that it already is. `progress` follows an eigenbasis build."""
    path = Path(folder).expanduser().absolute()
    if not (path / MANIFEST).exists():
        _claim(path)
        check_case(path, scan)
        hashes = [store.get(settings, progress).hash for settings in eigenbases(scan.model, scan.settings)]
        with locked(path / PLAN_LOCK):
            if not (path / MANIFEST).exists():
                publish_json(path / MANIFEST, Manifest.of(scan, hashes).model_dump(mode="json"))
    manifest = read_manifest(path)
    scan = manifest.as_meant(scan)
    if differences := manifest.differences(scan):
        hint = ", or add its points and levels to this run with --extend (extend=True in Python)"
        raise InputError(
            f"this scan cannot resume the run in {path}: {'; '.join(differences)}. "
            f"Choose another folder{'' if manifest.conflicts(scan) else hint}"
        )
    try:
        _read_round(path, manifest, 0, 0)
    except InputError:
        if column_hashes(scan.points) == manifest.column_hashes:
            write_round(path, manifest, 0, scan.points, {})
    return with_edits(open_run(path), scan.model, scan.settings.skip_excluded)


def with_edits(run: Run, model: Model, skip_excluded: bool) -> Run:
    """`run` with what a scan that resumes it may change: this setting, and its model but for the physics."""
    before, run = run, _with_skipping(_reworded(run, model), skip_excluded)
    if skip_excluded and model.file.derived != run.manifest.model.file.derived:
        logger.warning("The run skips points by the [derived] limits of its own copy of the model.")
    if run is not before and (freed := int((before.excluded & ~run.excluded[: before.size]).sum())):
        logger.info("%s points are no longer skipped.", f"{freed:,}")
    return run


def _with_skipping(run: Run, skip_excluded: bool) -> Run:
    if run.settings.skip_excluded == skip_excluded:
        return run
    with locked(run.path / PLAN_LOCK):
        manifest = read_manifest(run.path)  # Another process may have extended it meanwhile.
        settings = manifest.settings.model_copy(update={"skip_excluded": skip_excluded})
        changed = manifest.reworded(manifest.model).model_copy(update={"settings": settings})
        publish_json(run.path / MANIFEST, changed.model_dump(mode="json"))
    return open_run(run.path)


def _reworded(run: Run, model: Model) -> Run:
    """`run` with the [derived] entries, symbols, units and descriptions of `model`, which resumes it."""
    # A shipped model is also what a scan gets that names none, which is no wish to lose the run's own.
    if model == run.manifest.model or model.name in shipped_names():
        return run
    with locked(run.path / PLAN_LOCK):
        run = open_run(run.path)  # Another process may have extended it meanwhile.
        always = [name for name in run.parameters if all(name in r.points.parameters for r in run.rounds)]
        if changed := model_changes(run.manifest.model, model, always):
            logger.warning(
                "The run keeps its own copy of the model, since earlier points used a default: %s.",
                changed[0],
            )
            return run
        publish_json(run.path / MANIFEST, run.manifest.reworded(model).model_dump(mode="json"))
    logger.info("The model's file has been edited, but not its physics. The run takes it over.")
    return open_run(run.path)


def append_round(run: Run, points: PointsTable, note: Mapping[str, Any] | None = None) -> Run:
    """`run` with `points` as its next round, unless another process has just added that round."""
    check_size(run.size + points.size)
    if not points.size or not all(np.isfinite(column).all() for column in points.parameters.values()):
        raise InputError("a round needs at least one point, and finite numbers")
    run.manifest.model.point({name: column.min() for name, column in points.parameters.items()})
    with locked(run.path / PLAN_LOCK):
        if not run.is_outdated():
            write_round(run.path, run.manifest, len(run.rounds), points, note or {})
    return open_run(run.path)


def check_case(folder: Path, scan: Scan, earlier: Iterable[str] = ()) -> None:
    """Each variable is a folder of results.zarr, and some file systems take m_H and m_h for the same.

    `earlier` are the parameters that the run has already.
    """
    model, labels = scan.model, scan.points.labels
    parameters = (stored_names(model)[name] for name in (*earlier, *scan.points.parameters))
    seen: dict[str, str] = {}
    for name in (*parameters, *labels, *(name_of(v, model, labels) for v in model.variables(scan.settings))):
        if (other := seen.setdefault(name.lower(), name)) != name and (folder / PLAN_LOCK.upper()).exists():
            raise InputError(
                f"the file system of {folder} ignores case, so it cannot store both {other} and {name}: "
                "rename one in the model's file or the table of points"
            )


def basis_path(folder: Path, digest: str) -> Path:
    """Where a run keeps its own copy of the eigenbasis with this hash."""
    return folder / "eigenbases" / f"{digest[:16]}.zarr"


def read_basis(folder: Path, digest: str) -> Stored:
    """A run's copy of the eigenbasis with this hash, verified."""
    basis = store.load(basis_path(folder, digest))
    if basis.hash != digest:
        raise store.DamagedStore(f"{basis_path(folder, digest)} is not the eigenbasis of this run")
    return basis


def read_bases(folder: Path, manifest: Manifest, digests: Sequence[str]) -> list[Stored]:
    """The run's copies with these hashes, one for each of its collision settings."""
    copies = {digest: read_basis(folder, digest) for digest in set(digests)}
    needed = eigenbases(manifest.model, manifest.settings)
    return [store.serving(copies[digest], each) for digest, each in zip(digests, needed, strict=True)]


def ensure_bases(run: Run, progress: Progress | None = None) -> tuple[Stored, ...]:
    """The run's eigenbases. One whose copy is missing, damaged or outdated is replaced."""
    bases, read = [], cache(partial(read_basis, run.path))  # One library may serve several settings.
    for settings, digest in zip(
        eigenbases(run.manifest.model, run.settings), run.manifest.eigenbasis_hashes, strict=True
    ):
        path = basis_path(run.path, digest)
        try:
            if (own := read(digest)).serves(settings):
                bases.append(store.serving(own, settings))
                continue
        except store.DamagedStore:
            if path.exists():
                logger.warning("The eigenbasis %s is damaged: replacing it.", path)
        bases.append(_earlier_substitute(run.path, settings) or store.get(settings, progress))
        if bases[-1].hash != digest:
            logger.warning(
                "The run's eigenbasis %s is lost, or its collisions have since been corrected. "
                "It goes on with %s. Each point records which one solved it.",
                *(digest[:16], bases[-1].hash[:16]),
            )
        _copy_basis(bases[-1], run.path)
    if any(needs_library(run.manifest.model, run.settings, values) for values in _extremes(run)):
        store.library(run.settings.collisions, progress)  # Else the first point would wait for it, unseen.
    return tuple(bases)


def _extremes(run: Run) -> list[dict[str, float]]:
    """The least value of every parameter, and the largest."""
    columns = run.points.parameters.items()
    return [
        run.manifest.defaults | {name: float(end(each)) for name, each in columns} for end in (np.min, np.max)
    ]


def _earlier_substitute(folder: Path, settings: CollisionSettings) -> Stored | None:
    """A copy with these settings, so that not every node of a cluster brings its own."""
    for path in sorted(folder.glob("eigenbases/[!.]*.zarr")):
        with suppress(store.DamagedStore):
            if (basis := store.load(path)).serves(settings):
                return store.serving(basis, settings)
    return None


def _copy_basis(basis: Stored, folder: Path) -> None:
    path = basis_path(folder, basis.hash)
    path.parent.mkdir(exist_ok=True)
    with locked(folder / PLAN_LOCK):
        try:
            read_basis(folder, basis.hash)  # Another process may have been quicker.
        except store.DamagedStore:
            shutil.rmtree(path, ignore_errors=True)
            try:
                store.save(basis, path)
            except InputError as error:  # The path is not the user's choice here: the disk is at fault.
                raise error.__cause__ or error from None


def _claim(path: Path) -> None:
    """Create `path`, and refuse it if it holds anything that is not ours."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        foreign = [name for name in os.listdir(path) if not name.startswith(_LEFTOVERS)]
        if foreign and not (path / MANIFEST).exists():
            raise InputError(
                f"{path} is not a wallscan run and is not empty (it holds {min(foreign)}), "
                "so it is left alone: choose another folder"
            )
        (path / PLAN_LOCK).touch()
    except FileExistsError:
        raise InputError(f"{path} is a file, not a folder: choose another name") from None
    except OSError as error:
        raise InputError(f"cannot write to {path}: {error.strerror}") from None


def _round_path(folder: Path, number: int) -> Path:
    return folder / "rounds" / f"{number:04d}.npz"


def write_round(
    folder: Path, manifest: Manifest, number: int, points: PointsTable, note: Mapping[str, Any]
) -> None:
    """Publish the round with this number."""
    # Array tasks share out these batches: about a thousand keep any number of cores busy.
    batch_size = min(manifest.block, 2 ** (points.size // 2048).bit_length())
    notes = {"batch_size": batch_size, "labels": points.labels, "note": dict(note)}
    notes["parameters"] = list(points.parameters)
    path = _round_path(folder, number)
    path.parent.mkdir(exist_ok=True)
    publish(
        path, pack(notes, {name: np.asarray(column, dtype="<f8") for name, column in points.columns.items()})
    )


def _read_round(folder: Path, manifest: Manifest, number: int, start: int) -> Round:
    try:
        notes = unpack(path := _round_path(folder, number), ())[0]
        columns = unpack(path, [*notes.get("parameters", manifest.requests[0].parameters), "T_n"])[1]
    except Unreadable as error:
        remedy = "restore it from a copy" if number else "run the scan file again, which writes it"
        raise InputError(f"{error}: {remedy}") from None
    return Round(start, notes["batch_size"], PointsTable.of(columns, notes["labels"]), notes["note"])
