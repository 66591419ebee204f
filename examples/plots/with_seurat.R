# Fits the demo cells, and draws a program on their UMAP and the presence table. usage: with_seurat.R DATA OUT_FOLDER
library(mssvae)
library(Seurat)

folders <- commandArgs(trailingOnly = TRUE)
read_named <- function(name) read.delim(file.path(folders[1], name), row.names = 1, check.names = FALSE)
values <- Matrix::Matrix(as.matrix(read_named("myoblasts.tsv.gz")), sparse = TRUE)
cells <- CreateSeuratObject(values, meta.data = read_named("samples.tsv"))

model <- mssvae_fit(cells, file.path(folders[2], "model"), group = "group", force = TRUE)
cells <- mssvae_reduce(cells, model)
cells <- subset(cells, mssvae_status != "refused")
cells <- RunUMAP(cells, reduction = "mssvae", dims = seq_len(nrow(mssvae_programs(model))))

png(file.path(folders[2], "seurat-umap.png"), width = 400, height = 320)
print(FeaturePlot(cells, "shared_1"))
dev.off()

png(file.path(folders[2], "seurat-presence.png"), width = 480, height = 320)
mssvae_plot_presence(model)
dev.off()
