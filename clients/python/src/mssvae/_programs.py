"""Finds and runs mssvae-train and mssvae-infer."""

import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Mapping
from pathlib import Path

from ._errors import MssvaeError, warn

TRAIN = "mssvae-train"
INFER = "mssvae-infer"

# The exit code of `embed --strict` when it has written its table, and refused some samples.
SOME_REFUSED = 3

# A terminal or a notebook interrupts the program too, and a second signal would end it before its checkpoint is saved.
SECONDS_TO_NOTICE = 2
SECONDS_TO_SAVE = 20


def locate(program: str) -> str:
    """In the folder that MSSVAE_HOME names, else in the wheel, else on the PATH."""
    folder = os.environ.get("MSSVAE_HOME")
    bundled = Path(__file__).with_name("programs")
    if not folder and bundled.is_dir():
        folder = str(bundled)

    found = shutil.which(program, path=absolute(folder) if folder else _path_without_own_commands())
    if found is None:
        raise MssvaeError(
            f"{program} is not in {folder or 'any folder of the PATH'}. "
            "Install the wheel for this platform, or set MSSVAE_HOME to the folder of an unpacked archive."
        )
    return os.path.abspath(found)


def _path_without_own_commands() -> str:
    """The package installs commands of the same names, which only call `locate`."""
    own = os.path.realpath(sysconfig.get_path("scripts"))
    return os.pathsep.join(folder for folder in os.get_exec_path() if os.path.realpath(folder) != own)


def absolute(path: str | os.PathLike[str]) -> str:
    """The programs run in another folder, and without a shell."""
    return os.path.abspath(os.path.expanduser(path))


def flags(options: Mapping[str, object]) -> list[str]:
    """`top_genes=500` becomes --top-genes=500, and True a bare switch. None and False are left out."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [f"{flag}={text}" for text in _texts(name, value)]
    return words


def _texts(name: str, value: object) -> list[str]:
    if isinstance(value, os.PathLike) or name in ("libtorch", "gmt", "annotation", "report", "mix", "by_subject"):
        return [absolute(str(value))]
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [str(value)]

    items = [str(item) for item in value]
    is_repeated = name in ("covariate", "categorical", "numeric", "as_written", "missing", "event", "reference")
    return items if is_repeated else [",".join(items)]


def run(
    program: str,
    arguments: list[str],
    *,
    folder: Path | None = None,
    quiet: bool = False,
) -> None:
    """Passes on the program's progress and warnings as they come, and raises its error."""
    with subprocess.Popen(
        [locate(program), *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            last_words = _relay(process.stderr or [], quiet)
            process.wait()
        except BaseException:
            _stop(process)
            raise

    if process.returncode == SOME_REFUSED:
        warn(last_words.removeprefix("Error: "))
    elif process.returncode != 0:
        raise MssvaeError(_failure(program, process.returncode, last_words))


def _relay(lines: Iterable[str], quiet: bool) -> str:
    """Returns the error, which runs to the end of the output, or else the last line."""
    last_words = ""
    for line in lines:
        if last_words.startswith("Error: "):
            last_words += line
            continue

        last_words = line
        if line.startswith("Warning: "):
            warn(line.removeprefix("Warning: ").rstrip())
        elif not quiet and not line.startswith("Error: "):
            print(line, end="", file=sys.stderr, flush=True)
    return last_words.rstrip()


def _failure(program: str, code: int, last_words: str) -> str:
    if last_words.startswith("Error: "):
        return last_words.removeprefix("Error: ")

    ending = f"was ended by signal {-code}, perhaps for lack of memory" if code < 0 else f"exited with {code}"
    return f"{program} {ending}. {last_words}".rstrip()


def _stop(process: "subprocess.Popen[str]") -> None:
    try:
        if not _ends_within(process, SECONDS_TO_NOTICE):
            process.terminate()
            _ends_within(process, SECONDS_TO_SAVE)
    finally:
        process.kill()
        process.wait()


def _ends_within(process: "subprocess.Popen[str]", seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def train_command() -> None:
    _become(TRAIN)


def infer_command() -> None:
    _become(INFER)


def _become(program: str) -> None:
    try:
        path = locate(program)
    except MssvaeError as error:
        sys.exit(f"Error: {error}")

    if os.path.dirname(path) == os.path.dirname(os.path.abspath(sys.argv[0])):
        sys.exit(f"Error: this installation has no {program}. Set MSSVAE_HOME to the folder of an unpacked archive.")
    if os.name == "nt":
        # There exec would return to the shell at once.
        sys.exit(subprocess.call([path, *sys.argv[1:]]))
    os.execv(path, [path, *sys.argv[1:]])
