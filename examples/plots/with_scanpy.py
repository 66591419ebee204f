"""Fits the demo cells, and draws a program on their UMAP and the presence table. usage: with_scanpy.py OUT_FOLDER"""

import sys
from pathlib import Path

import pandas as pd
import scanpy as sc
from matplotlib import pyplot

import mssvae

data = Path(__file__).resolve().parents[1] / "data"
out = Path(sys.argv[1])
adata = sc.read_text(data / "myoblasts.tsv.gz", delimiter="\t").T
adata.obs = pd.read_table(data / "samples.tsv", index_col=0).loc[adata.obs_names]

model = mssvae.fit(adata, out / "model", group="group", force=True)
adata = adata[adata.obs["mssvae_status"] == "ok"].copy()
sc.pp.neighbors(adata, use_rep="X_mssvae")
sc.tl.umap(adata)

_, (left, right) = pyplot.subplots(1, 2, figsize=(11, 4), layout="constrained")
sc.pl.umap(adata, color="shared_1", ax=left, show=False)
model.plot_presence(ax=right)
pyplot.savefig(out / "scanpy.png", dpi=80)
