using Mssvae.Training.Model;

namespace Mssvae.Training.Pipelines;

/// <summary>Makes room in a model's tensors for what an extension adds. No old number changes, and all new ones that
/// could reach an old program are zero.</summary>
internal static class Padding
{
    /// <summary>With offsets of zero for the study's new groups and batches.</summary>
    public static ModelTensors WithLabels(this ModelTensors model, NewStudy study)
    {
        Tensor offsets = Inserted(model.Decoder.Offsets, axis: 1, at: study.OldGroups, study.NewGroups.Length);
        offsets = Inserted(offsets, axis: 1, at: study.Groups.Levels.Count + study.OldBatches, study.NewBatches.Length);
        return model with
        {
            Decoder = model.Decoder with { Offsets = offsets },
            Encoder = model.Encoder with
            {
                NuisanceShifts = Inserted(
                    model.Encoder.NuisanceShifts,
                    axis: 0,
                    at: study.OldBatches,
                    study.NewBatches.Length
                ),
            },
        };
    }

    /// <summary>With the added genes and programs, as the study's own fit has them. Those programs are straight.</summary>
    public static ModelTensors WithPrograms(this ModelTensors model, AddedPrograms added)
    {
        Observation old = model.Observation;
        Observation observation = old with
        {
            Center = torch.cat([old.Center, added.ObservationOfAdded.Center]),
            Scale = torch.cat([old.Scale, added.ObservationOfAdded.Scale]),
        };
        int[] genes = [.. Enumerable.Range(0, model.Dispersions.Length), .. added.Genes.Added.Select(_ => -1)];
        return new ModelTensors(
            Encoder(model.Encoder, added),
            Decoder(model.Decoder, observation, added),
            observation,
            [.. model.Dispersions, .. added.DispersionsOfAdded],
            model.Level?.WithGenes(genes)
        );
    }

    private static Tensor Inserted(Tensor tensor, int axis, long at, long count)
    {
        long[] shape = [.. tensor.shape];
        shape[axis] = count;
        return torch.cat(
            [tensor.narrow(axis, 0, at), torch.zeros(shape), tensor.narrow(axis, at, tensor.shape[axis] - at)],
            axis
        );
    }

    private static Tensor Appended(Tensor tensor, int axis, long count) =>
        Inserted(tensor, axis, tensor.shape[axis], count);

    private static MaskedDecoder Decoder(MaskedDecoder old, Observation observation, AddedPrograms added)
    {
        Tensor OfAllGenes(Tensor tensor) => Appended(tensor, 0, added.Genes.Added.Length);
        Tensor support = (added.Loadings != 0).@float();
        Tensor skip = added.Slopes.t() / observation.Scale.unsqueeze(1) / (added.Loadings + (1 - support));
        Tensor bias = observation.Family.TakesCounts
            ? (added.LevelsOfAdded + Tiny).log()
            : torch.zeros_like(added.LevelsOfAdded);
        Tensor noise = Tensors.From(added.DispersionsOfAdded) / added.ObservationOfAdded.Scale.square();
        return old with
        {
            Loadings = torch.cat([OfAllGenes(old.Loadings), added.Loadings], 1),
            Support = torch.cat([OfAllGenes(old.Support), support], 1),
            Skip = torch.cat([OfAllGenes(old.Skip), skip], 1),
            First = Appended(old.First, 0, added.Count),
            Head = OfAllGenes(old.Head),
            Bias = torch.cat([old.Bias, bias]),
            Offsets = OfAllGenes(old.Offsets),
            LogNoise = torch.cat([old.LogNoise, noise.log()]),
        };
    }

    // Each new program gets a linear score of its own, which no hidden layer reads.
    private static ServedEncoder Encoder(ServedEncoder old, AddedPrograms added)
    {
        (int genes, int count) = (added.Genes.Added.Length, added.Count);
        long programs = old.LogVariances.Bias.shape[0];
        Tensor ofStudy = added.Encoder.Projection.mm(added.Encoder.Direct.narrow(1, 0, count));
        Tensor projection = torch
            .zeros(old.Center.shape[0] + genes, count)
            .index_copy_(0, Tensors.Indices(added.Genes.Positions), ofStudy);
        Tensor toNewMeans = Inserted(Appended(torch.eye(count), 1, 1), axis: 1, at: 0, programs);
        return old with
        {
            SizeWeights = old.SizeWeights is null ? null : Appended(old.SizeWeights, 0, genes),
            Center = Appended(old.Center, 0, genes),
            NuisanceShifts = Appended(old.NuisanceShifts, 1, genes),
            Lowest = torch.cat([old.Lowest, -ServedEncoder.NoBound(genes)]),
            Highest = torch.cat([old.Highest, ServedEncoder.NoBound(genes)]),
            Projection = torch.cat([Appended(old.Projection, 0, genes), projection], 1),
            FromSize = new(Appended(old.FromSize.Weight, 1, count), Appended(old.FromSize.Bias, 0, count)),
            Hidden = [old.Hidden[0] with { Weight = Appended(old.Hidden[0].Weight, 0, count) }, .. old.Hidden.Skip(1)],
            Direct = torch.cat([Inserted(old.Direct, axis: 1, at: programs, count), toNewMeans]),
            Means = new(
                Inserted(old.Means.Weight, axis: 1, at: programs, count),
                Inserted(old.Means.Bias, axis: 0, at: programs, count)
            ),
            LogVariances = new(
                Appended(old.LogVariances.Weight, 1, count),
                torch.cat([old.LogVariances.Bias, added.Encoder.LogVariances.Bias])
            ),
        };
    }
}
