"""Which file each model's solution or trace has, and that no output lands on an input."""

import os
from itertools import combinations

from milpround_cli.cli.parsing.arguments import ModelArguments
from milpround_cli.cli.running import signals
from milpround_cli.cli.running.inputs import MODEL_SUFFIXES, is_folder, is_same_folder, stem
from milpround_cli.core.errors import InputError
from milpround_cli.core.output import PACKED_SUFFIXES, Destination, is_same_file

_MAX_STEM_BYTES = 200


def names_folder(path: str) -> bool:
    return path != "-" and (path.endswith((os.sep, "/")) or os.path.isdir(path))


def names_batch(arguments: ModelArguments) -> bool:
    first, *others = arguments.input_paths()
    return bool(others) or is_folder(first)


def destination(path: str) -> Destination:
    return Destination(path, signals.interrupt.is_set)


def make_folder(path: str) -> None:
    if os.path.exists(path) and not os.path.isdir(path):
        raise InputError("this is a file, and a folder is needed", path)
    try:
        os.makedirs(path, exist_ok=True)
        Destination(os.path.join(path, ".milpround")).require_writable()
    except OSError as error:
        raise InputError(f"cannot be made: {error.strerror}", path) from None
    except InputError as error:
        raise InputError(error.cause, path) from None


def require_apart(output: str, inputs: list[str]) -> None:
    for path in inputs:
        if is_same_file(1 if Destination(output).is_standard_output else output, 0 if path == "-" else path):
            raise InputError("this is an input, so it cannot be the output too", path if output == "-" else output)


def require_distinct_outputs(arguments: ModelArguments) -> None:
    summaries = {"--junit": arguments.junit, "--summary": arguments.summary_file, "--resume": arguments.resume}
    outputs = arguments.model_outputs() | {flag: path for flag, path in summaries.items() if path is not None}
    for flag, path in outputs.items():
        # A run may go on from its own solution file.
        others = (arguments.start if flag != "-o" else None, arguments.decomposition_file, arguments.baseline)
        require_apart(path, [*arguments.input_paths(), *filter(None, others)])
        if (
            flag in ("-o", "--certificate", "--repaired")
            and arguments.resume is not None
            and Destination(path).is_standard_output
        ):
            raise InputError(f"--resume needs results that stay, so {flag} must name a file or a folder")
    writes_models = arguments.output is not None and arguments.output_suffix in MODEL_SUFFIXES
    if writes_models and any(is_same_folder(path, outputs["-o"]) for path in arguments.input_paths()):
        raise InputError("this folder is an input, so the conflicts need another", arguments.output)
    if arguments.repaired and any(is_same_folder(path, arguments.repaired) for path in arguments.input_paths()):
        raise InputError("this folder is an input, so the repaired models need another", arguments.repaired)
    for first, second in combinations(outputs, 2):
        one, other = outputs[first], outputs[second]
        share_output = Destination(one).is_standard_output and Destination(other).is_standard_output
        # In a folder, each flag's files have their own suffix.
        share_folder = second in arguments.model_outputs() and (names_folder(one) or names_batch(arguments))
        if share_output or (is_same_file(one, other) and not Destination(one).is_stream and not share_folder):
            raise InputError(f"{first} and {second} cannot both write to {one}")


class FileNames:
    """Names in one folder. Models with the same file name get -2, -3 and so on, in the order of the input."""

    def __init__(self, folder: str, suffix: str, mark: str = ".conflict") -> None:
        """A model that is written beside its source has `mark` in its name."""
        self._mark = mark
        self._folder = folder
        self._suffix = suffix
        self._last_numbers: dict[str, int] = {}

    def next_for(self, model_path: str) -> str:
        # The way through bytes makes a name the same in every locale.
        base = stem(model_path).encode(errors="surrogateescape")[:_MAX_STEM_BYTES].decode(errors="ignore")
        base = "".join(letter if letter.isprintable() else "_" for letter in base) or "model"
        if self._suffix in MODEL_SUFFIXES and is_same_folder(self._folder, os.path.dirname(model_path) or "."):
            base += self._mark  # beside plan.mps, plan.lp is most likely the same model
        # Some file systems take upper and lower case for the same.
        name, number = base, self._last_numbers.get(base.casefold(), 1)
        while name.casefold() in self._last_numbers:
            number += 1
            name = f"{base}-{number}"
        self._last_numbers[name.casefold()] = 1
        self._last_numbers[base.casefold()] = number
        return os.path.join(self._folder, os.fsdecode((name + self._suffix).encode()))

    def next_to_read(self, model_path: str) -> str:
        """The same name, or that of a compressed copy if there is only that."""
        path = self.next_for(model_path)
        return next((path + suffix for suffix in ("", *PACKED_SUFFIXES) if os.path.exists(path + suffix)), path)


class Placement:
    """Where an output flag sends each model's file."""

    def __init__(self, flag: str, path: str | None, suffix: str, is_batch: bool, mark: str = ".conflict") -> None:
        self._path = path
        self._names = None
        if path is None:
            return
        if names_folder(path) or is_batch:
            of_a_file = (suffix, *PACKED_SUFFIXES, *(MODEL_SUFFIXES if flag == "--repaired" else ()))
            if not names_folder(path) and (path == "-" or path.endswith(of_a_file) or os.path.exists(path)):
                raise InputError(f"{flag} {path} can take only one model; a batch needs a folder")
            make_folder(path)
            self._names = FileNames(path, suffix, mark)
        else:
            Destination(path).require_writable()

    def next_for(self, model_path: str) -> str | None:
        return self._path if self._names is None else self._names.next_for(model_path)
