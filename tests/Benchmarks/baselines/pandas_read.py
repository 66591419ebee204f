"""Seconds that pandas takes to read a tab-separated matrix: the median of three reads, after the import."""
import statistics
import sys
import timeit

import pandas

print(statistics.median(timeit.repeat(lambda: pandas.read_csv(sys.argv[1], sep="\t", index_col=0), number=1, repeat=3)))
