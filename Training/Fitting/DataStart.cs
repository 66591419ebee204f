using Mssvae.Training.Discovery;
using Mssvae.Training.Model;
using Mssvae.Training.Preprocessing;

namespace Mssvae.Training.Fitting;

/// <summary>Builds the VAE that equals the linear model of the programs found, with its nonlinear parts at zero.</summary>
internal sealed class DataStart(FoundPrograms found, FitSettings settings, Parameters parameters)
{
    // Below this squared length, what is left of the group shifts is noise, and is not worth correcting for.
    private const double ShiftRidge = 5;

    // With fewer samples per gene, trained weights on the genes learn the samples by heart and new ones embed worse.
    private const int SamplesPerLearnedWeight = 4;

    private readonly CenteredData _data = found.Regression.Basis.Data;
    private readonly int[] _owners = [.. found.Regression.Basis.Candidates.Select(candidate => candidate.Owner)];

    public MultiStudyVae Create()
    {
        using DisposeScope scope = torch.NewDisposeScope();
        Batch all = Batch.Of(_data.Cohort, [.. Enumerable.Range(0, _data.Samples)], torch.CPU);
        Tensor center = _data.GroupShares.mm(_data.Means.narrow(0, 0, _data.Groups)).squeeze(0);
        Tensor batchShifts = _data.Means.narrow(0, _data.Groups, all.Batches.shape[1]);
        Tensor averageBatch = all.Batches.MeanRow().matmul(batchShifts);
        Tensor values = _data
            .Normalizer.Apply(all.Values)
            .Values.sub_(center - averageBatch)
            .addmm_(all.Batches, batchShifts, 1, -1);

        // Each factor gets mean zero and variance one in the samples that have it.
        Tensor weights = BlindToNuisanceShifts(),
            scores = values.mm(weights / _data.Unit.unsqueeze(1));
        Tensor active = Tensors.From(
            [
                .. all.GroupCodes.SelectMany(group =>
                    _owners.Select(owner => MultiStudyVae.Reaches(owner, group) ? 1f : 0f)
                ),
            ],
            _data.Samples,
            _owners.Length
        );
        Tensor mean = (scores * active).SumRows() / active.SumRows();
        Tensor deviation = (((scores - mean) * active).ColumnSquares() / active.SumRows()).sqrt() + 1e-9;
        Tensor factors = (scores - mean) * active / deviation;

        // The regression's slopes are per deviation of the weighted scores within groups.
        Tensor withinGroups = Tensors.From(
            found.Regression.Basis.Candidates.Select(candidate =>
                _data.Rows(candidate.Scores, candidate.Owner).square().mean().sqrt().ToDouble()
            )
        );
        LoadingPattern pattern = new(found.Regression.Effects, _data, _owners.Length, settings.Tightness);
        Tensor slopes = pattern.Slopes * _data.Unit.unsqueeze(1) * (deviation / withinGroups);
        Tensor logLibrary =
            _data.LogSize
            + Math.Log(
                (all.Values.sum([1], keepdim: true) / _data.LogSize.exp()).median().ToDouble() is double total and > 0
                    ? total
                    : 1
            );
        (MaskedDecoder decoder, Observation observation) = new DecoderStart(parameters, settings).Create(
            all,
            factors,
            logLibrary,
            slopes,
            pattern
        );

        LibraryPrior library = observation.Library;
        double sizeGain = observation.IsCounts ? 1 / library.Deviation : 0,
            librarySize = (logLibrary - _data.LogSize).mean().ToDouble();
        Tensor precision =
            1
            + torch
                .cat(
                    [
                        pattern.Slopes,
                        torch.full([_data.Genes, 1], (float)library.Deviation) / _data.Unit.clamp_min(0.3).unsqueeze(1),
                    ],
                    1
                )
                .ColumnSquares() * 2;
        Tensor projection = torch.cat([weights / deviation, torch.zeros(_data.Genes, 1)], 1);
        int width = _owners.Length + 1;
        ScoringEncoder encoder = new()
        {
            Normalizer = _data.Normalizer with
            {
                SizeWeights = _data.Normalizer.SizeWeights is { } sizeWeights ? parameters.Keep(sizeWeights) : null,
            },
            Center = parameters.Keep(center),
            BatchShifts = parameters.Keep(batchShifts - averageBatch),
            Lowest = parameters.Keep(values.amin([0]) - _data.Unit),
            Highest = parameters.Keep(values.amax([0]) + _data.Unit),
            Gain = parameters.Keep(1 / _data.Unit.unsqueeze(1)),
            Projection =
                _data.Samples >= SamplesPerLearnedWeight * _data.Genes
                    ? parameters.Learn(projection, ParameterRole.Projection)
                    : parameters.Keep(projection),
            FromSize = new DenseLayer(
                parameters.Keep(torch.cat([torch.zeros(_owners.Length), Tensors.From([sizeGain])]).unsqueeze(0)),
                parameters.Keep(torch.cat([-mean / deviation, Tensors.From([(librarySize - library.Mean) * sizeGain])]))
            ),
            Hidden =
            [
                DenseLayer.Random(parameters, width, settings.EncoderWidths[0]),
                DenseLayer.Random(parameters, settings.EncoderWidths[0], settings.EncoderWidths[1]),
            ],
            Output = new DenseLayer(
                parameters.Learn(torch.zeros(settings.EncoderWidths[1], 2 * width), ParameterRole.Correction),
                parameters.Learn(torch.cat([torch.zeros(width), -precision.log()]))
            ),
        };
        return new MultiStudyVae(parameters, _owners, encoder, decoder, observation, settings.Slab);
    }

    // The encoder is not told the group, so a nuisance shift in a program's genes would move its factor.
    // The shift shows in other genes too, and a little weight on those cancels it.
    private Tensor BlindToNuisanceShifts()
    {
        if (_owners.Length == 0)
        {
            return found.Weights;
        }

        Tensor scores = _data.Values.mm(found.Weights);
        Tensor loadings = scores.t().mm(_data.Values);
        Tensor elsewhere = _data.Shifts - _data.Shifts.mm(torch.linalg.pinv(loadings, 1e-5)).mm(loadings);
        Tensor isNuisance = Tensors.From(
            _owners.Select(
                (owner, factor) => owner == MultiStudyVae.Shared && !found.Regression.Shifts.Shifts(factor) ? 1.0 : 0
            )
        );
        Tensor unwanted = _data.Shifts.mm(found.Weights) * isNuisance;
        return found.Weights
            - elsewhere
                .t()
                .mm(torch.linalg.solve(elsewhere.mm(elsewhere.t()) + (ShiftRidge * torch.eye(_data.Groups)), unwanted));
    }
}
