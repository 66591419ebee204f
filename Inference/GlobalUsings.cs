global using Mssvae.Shared;
global using Mssvae.Shared.Matrices;
global using Mssvae.Shared.Models;
global using Mssvae.Shared.Scoring;
