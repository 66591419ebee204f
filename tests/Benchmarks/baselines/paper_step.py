"""Seconds per training step of the paper's count model in plain PyTorch, on one thread.

usage: paper_step.py FIRST_WIDTH SECOND_WIDTH

The sizes are those of the paper's RNA simulation. W is dense, so the time does not depend on the counts.
"""
import statistics
import sys
import time

import torch
from torch import nn

SAMPLES, GENES, SHARED, OWN, GROUPS = 512, 5000, 50, 10, 3
FACTORS = SHARED + GROUPS * OWN
GENES_AT_ONCE = 16


def encoder(outputs: int) -> nn.Module:
    layers: list[nn.Module] = []
    for inputs, width in (GENES, 256), (256, 128):
        layers += [nn.Linear(inputs, width), nn.BatchNorm1d(width), nn.ReLU()]
    return nn.Sequential(*layers, nn.Linear(128, 2 * outputs))


class Recipe(nn.Module):
    def __init__(self, widths: list[int]) -> None:
        super().__init__()
        self.common = nn.ModuleList([encoder(1), encoder(SHARED)])
        self.own = nn.ModuleList(encoder(OWN) for _ in range(GROUPS))
        self.mask = nn.Parameter(torch.ones(GENES, FACTORS))
        self.inner = nn.Parameter(torch.randn(FACTORS, widths[0]) / FACTORS)
        self.outer = nn.Linear(*widths)
        self.head = nn.Parameter(torch.randn(GENES, widths[1]) / 100)
        self.skip = nn.Parameter(torch.randn(GENES, FACTORS) / 100)
        self.bias = nn.Parameter(torch.zeros(GENES))
        self.log_dispersion = nn.Parameter(torch.zeros(GENES))

    def cost(self, counts: torch.Tensor, latent: torch.Tensor, genes: slice) -> torch.Tensor:
        library, factors, mask = latent[:, :1].exp(), latent[:, 1:], self.mask[genes]
        per_gene = (mask.t().unsqueeze(2) * self.inner.unsqueeze(1)).reshape(FACTORS, -1)
        top = self.outer((factors @ per_gene).relu().view(SAMPLES, len(mask), -1)).relu()
        output = (top * self.head[genes]).sum(2) + factors @ (mask * self.skip[genes]).t() + self.bias[genes]
        mean, size = library * nn.functional.softplus(output), self.log_dispersion[genes]
        law = torch.distributions.NegativeBinomial(size.exp(), logits=mean.log() - size, validate_args=False)
        return -law.log_prob(counts[:, genes]).sum() / SAMPLES

    def accumulate(self, counts: torch.Tensor) -> None:
        logs = counts.log1p()
        own = torch.stack(
            [
                torch.block_diag(*halves)
                for halves in zip(*(network(rows).chunk(2, 1) for network, rows in zip(self.own, logs.chunk(GROUPS))))
            ],
            1,
        )
        mean, log_variance = torch.cat(
            [network(logs).view(SAMPLES, 2, -1) for network in self.common] + [own], 2
        ).unbind(1)
        drawn = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        latent = drawn.detach().requires_grad_()
        for start in range(0, GENES, GENES_AT_ONCE):
            self.cost(counts, latent, slice(start, start + GENES_AT_ONCE)).backward()
        divergence = (mean.square() + log_variance.exp() - log_variance - 1).sum() / (2 * SAMPLES)
        ((drawn * latent.grad).sum() + divergence + 15 * self.mask.abs().sum() / 3200).backward()


torch.set_num_threads(1)
torch.set_flush_denormal(True)
recipe = Recipe([int(width) for width in sys.argv[1:3]])
adam = torch.optim.Adam(recipe.parameters())
times = []
for _ in range(3):
    batch = torch.poisson(torch.full((SAMPLES, GENES), 20.0))
    began = time.perf_counter()
    adam.zero_grad()
    recipe.accumulate(batch)
    adam.step()
    times.append(time.perf_counter() - began)
print(statistics.median(times))
