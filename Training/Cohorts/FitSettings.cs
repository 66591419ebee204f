using System.Text.Json.Serialization;

namespace Mssvae.Training.Cohorts;

internal enum Preset
{
    Default,
    Paper,
}

/// <summary>What the priors are divided by, given that the other terms are means over a batch.</summary>
internal enum PriorDivisor
{
    Samples,
    Batch,
}

/// <summary>Everything, besides the data, that decides a fit. It is stored in model.json.</summary>
internal sealed record FitSettings
{
    public const double DefaultTightness = 0.2;

    /// <summary>A group with fewer training samples gets no program of its own.</summary>
    public const int SmallestOwnerGroup = 10;

    public required Preset Preset { get; init; }

    public required Likelihood Likelihood { get; init; }

    public ValueTransform Transform { get; init; }

    public int Seed { get; init; } = 1;

    /// <summary>The share of each group that the fit uses, drawn by the seed.</summary>
    public double Subsample { get; init; } = 1;

    /// <summary>For the record: false if format 1 began the fit, and so corrected no labels.</summary>
    public bool CorrectsInput { get; init; } = true;

    /// <summary>Set where the values are logged counts, which are undone.</summary>
    public double? LogBase { get; init; }

    /// <summary>Whether a zero stands for a value that was not measured.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool ZerosAreMissing { get; init; }

    /// <summary>Whether only the genes that every matrix has are modelled.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool CommonGenes { get; init; }

    /// <summary>Whether continuous values keep their samples' overall levels.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool NoLevel { get; init; }

    public bool KeepAllSamples { get; init; }

    public double MinLibrary { get; init; }

    public double MinGeneCount { get; init; } = 25;

    public double MinCpm { get; init; } = 1;

    public double MinCpmShare { get; init; } = 0.2;

    public int TopGenes { get; init; } = 5000;

    /// <summary>The share of each group that is kept out of training, to stop on and to report the fit.</summary>
    public double HoldOut { get; init; }

    public required int Epochs { get; init; }

    public required int BatchSize { get; init; }

    public required int[] EncoderWidths { get; init; }

    public required int[] DecoderWidths { get; init; }

    public required int SharedFactors { get; init; }

    public required int GroupFactors { get; init; }

    public required double LearningRate { get; init; }

    public double LoadingRate { get; init; } = 0.01;

    public double Slab { get; init; } = 0.1;

    /// <summary>The spike's rate for the first 5% of the steps, for the next 25%, and for the rest.</summary>
    public double[] Spike { get; init; } = [1, 10, 15];

    public PriorDivisor PriorPer { get; init; }

    /// <summary>In the paper's recipe, a gene is a member where |W| exceeds this.</summary>
    public double MinWeight { get; init; } = 0.5;

    /// <summary>
    /// By default, a gene is a member where its effect has this share of the strength of the program's core.
    /// </summary>
    public double Tightness { get; init; } = DefaultTightness;

    /// <summary>
    /// The chance that a fit reports a false program, and likewise that it gives a group a false one of its own.
    /// </summary>
    public double ErrorRate { get; init; } = 0.05;

    [JsonIgnore]
    public Family Family => Likelihood.Family(Transform);

    public static FitSettings Default(Likelihood likelihood) =>
        new()
        {
            Preset = Preset.Default,
            Likelihood = likelihood,
            HoldOut = 0.1,
            Epochs = 1000,
            BatchSize = 128,
            EncoderWidths = [32, 32],
            DecoderWidths = [16, 8],
            SharedFactors = 50,
            GroupFactors = 10,
            LearningRate = 0.01,
        };

    /// <summary>The settings of the paper's Gaussian simulation, or of its two count experiments.</summary>
    public static FitSettings Paper(Likelihood likelihood)
    {
        bool counts = likelihood.Family().TakesCounts;
        return new FitSettings
        {
            Preset = Preset.Paper,
            NoLevel = true,
            Likelihood = likelihood,
            Epochs = counts ? 800 : 500,
            BatchSize = 512,
            EncoderWidths = counts ? [256, 128] : [50, 50],
            DecoderWidths = counts ? [256, 128] : [50, 50],
            SharedFactors = counts ? 50 : 30,
            GroupFactors = counts ? 10 : 5,
            LearningRate = counts ? 0.001 : 0.01,
            PriorPer = counts ? PriorDivisor.Samples : PriorDivisor.Batch,
        };
    }
}
