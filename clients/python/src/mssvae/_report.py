"""A model's report, in a notebook or a browser."""

import html
import webbrowser
from dataclasses import dataclass
from pathlib import Path

# Without it, a link within the page would lead to the notebook's address.
OWN_BASE = '<base href="about:srcdoc">'


@dataclass(frozen=True)
class Report:
    """Shows as the last value of a notebook's cell. The notebook then holds the page, with its samples' names."""

    path: Path
    height: int = 800

    def open(self) -> None:
        """Shows it in the default browser."""
        webbrowser.open(self.path.as_uri())

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles from the notebook, and the sandbox keeps its scripts from it.
        page = html.escape(self.path.read_text(encoding="utf-8").replace("<head>", f"<head>{OWN_BASE}", 1))
        style = f"width: 100%; height: {int(self.height)}px; border: 0; background: white"
        return f'<iframe title="MSSVAE report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
