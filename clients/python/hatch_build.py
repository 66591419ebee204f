"""Puts both programs in the wheel, from the archive that MSSVAE_ARCHIVE names or else from a new one."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The oldest systems on which each archive's native libraries load.
WHEEL_PLATFORMS = {
    "linux-x64": "manylinux_2_34_x86_64",
    "linux-arm64": "manylinux_2_28_aarch64",
    "osx-arm64": "macosx_15_0_arm64",
    "win-x64": "win_amd64",
    "win-arm64": "win_arm64",
}


def _named_archive() -> str | None:
    """The build runs in the package's folder, so a relative path starts at the shell's."""
    named = os.environ.get("MSSVAE_ARCHIVE")
    if not named:
        return None

    path = Path(os.environ.get("PWD", ""), named)
    if not path.is_file():
        raise SystemExit(f"MSSVAE_ARCHIVE names {path}, which is not there. Give the archive's full path.")
    return str(path)


class ProgramsHook(BuildHookInterface):  # type: ignore[type-arg]
    _unpacked: tempfile.TemporaryDirectory[str] | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name == "sdist":
            raise RuntimeError("A source package would lack the programs. Build with --wheel, from the checkout.")

        # An editable install finds the programs by MSSVAE_HOME or the PATH.
        if version == "editable":
            return

        archive = _named_archive() or self._build_archive()
        self._unpacked = tempfile.TemporaryDirectory()
        shutil.unpack_archive(archive, self._unpacked.name)
        (programs,) = Path(self._unpacked.name).iterdir()

        release = self.metadata.version
        platform = re.sub(f"^mssvae-{re.escape(release)}-", "", programs.name)
        if platform not in WHEEL_PLATFORMS:
            raise ValueError(f"{archive} is no archive of release {release}. Build one from this checkout.")

        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{WHEEL_PLATFORMS[platform]}"
        build_data["force_include"][str(programs)] = "mssvae/programs"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self._unpacked is not None:
            self._unpacked.cleanup()

    def _build_archive(self) -> str:
        if shutil.which("dotnet") is None:
            raise RuntimeError("Building the wheel needs the .NET 10 SDK, or an archive named by MSSVAE_ARCHIVE.")

        project = Path(self.root).parents[1] / "packaging"
        command = ["dotnet", "run", "-c", "Release", "--project", str(project)]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        return printed.splitlines()[-1]
