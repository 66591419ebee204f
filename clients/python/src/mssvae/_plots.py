"""Draws with matplotlib, which only this module needs."""

from typing import Any

import pandas as pd

ANSWERS = ["no", "unsure", "yes"]
COLOURS = ["#f4f6f9", "#f3d9a4", "#a9c7e3"]


def presence(table: pd.DataFrame, labels: pd.Series, ax: Any = None) -> Any:
    try:
        from matplotlib import pyplot
        from matplotlib.colors import ListedColormap
    except ImportError as error:
        raise ImportError("Drawing needs matplotlib. Install it, or use presence() for the table.") from error

    if table.empty:
        raise ValueError("The model has no programs, so there is nothing to draw. Its report says why.")

    groups = list(table["group"].unique())
    answers = table.pivot(index="program", columns="group", values="present").loc[labels.index, groups].to_numpy()
    if ax is None:
        _, ax = pyplot.subplots(figsize=(4.5 + 0.7 * len(groups), 1 + 0.25 * len(labels)), layout="constrained")

    shades = [[ANSWERS.index(answer) for answer in row] for row in answers]
    ax.imshow(shades, cmap=ListedColormap(COLOURS), vmin=0, vmax=len(ANSWERS) - 1, aspect="auto")
    for row, of_program in enumerate(answers):
        for column, answer in enumerate(of_program):
            ax.text(column, row, answer, ha="center", va="center", fontsize=8)

    # A dollar sign in a user's name is no formula.
    ax.set_xticks(range(len(groups)), groups, rotation=30, ha="right", parse_math=False)
    ax.set_yticks(range(len(labels)), [f"{name} · {label}" for name, label in labels.items()], parse_math=False)
    return ax
