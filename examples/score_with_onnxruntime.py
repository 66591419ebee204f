"""Scores a table of genes by samples with ONNX Runtime alone. usage: score_with_onnxruntime.py MODEL MATRIX OUT"""

import sys

import onnxruntime
import pandas as pd

model, matrix, out = sys.argv[1:]
loadings = pd.read_csv(f"{model}/loadings.tsv", sep="\t", index_col=0)
values = pd.read_csv(matrix, sep="\t", index_col=0).reindex(loadings.index).T  # an absent gene is NaN
session = onnxruntime.InferenceSession(f"{model}/score.onnx")
mean, sd = session.run(["mean", "sd"], {"expression": values.to_numpy("float32")})
scores, deviations = (pd.DataFrame(each, values.index, loadings.columns) for each in (mean, sd))
scores.join(deviations.add_prefix("sd:")).to_csv(out, sep="\t")
