global using Mssvae.Shared;
global using Mssvae.Shared.Likelihoods;
global using Mssvae.Shared.Matrices;
global using Mssvae.Shared.Models;
global using Mssvae.Training.Numerics;
global using TorchSharp;
global using Tensor = TorchSharp.torch.Tensor;
