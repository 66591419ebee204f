using System.CommandLine;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Commands;

/// <summary>The flags that choose a preset and override its settings.</summary>
internal sealed class SettingFlags
{
    private readonly Option<Preset?> _preset = Flags.Choice<Preset>(
        "--preset",
        "default: start from the data and stop on held-out samples. paper: the paper's recipe."
    );
    private readonly Option<Likelihood?> _likelihood = Flags.Choice<Likelihood>(
        "--likelihood",
        "nb for counts, gaussian for other values. Default: chosen from the data."
    );
    private readonly Option<ValueTransform?> _transform = Flags.Choice<ValueTransform>(
        "--transform",
        "log fits the Gaussian model to log(1 + x), for TPM, CPM or FPKM."
    );
    private readonly Option<Zeros?> _zeros = Flags.Choice<Zeros>(
        "--zeros",
        "missing: a zero was not measured, as in protein intensities. Default: told from the data."
    );
    private readonly List<(Option Flag, Func<FitSettings, ParseResult, FitSettings> Apply)> _overrides = [];

    public SettingFlags()
    {
        Option<bool> keepAll = Flags.Switch(
            "--keep-all-samples",
            "Keep near-empty droplets, copies of samples, and columns that look like no sample."
        );
        _overrides.Add((keepAll, (fit, arguments) => fit with { KeepAllSamples = arguments.GetValue(keepAll) }));
        Option<bool> common = Flags.Switch("--common-genes", "Model only the genes that every matrix has.");
        _overrides.Add((common, (fit, arguments) => fit with { CommonGenes = arguments.GetValue(common) }));
        Option<bool> noLevel = Flags.Switch(
            "--no-level",
            "Estimate no overall level for a sample of an array, of TPM or of intensities."
        );
        _overrides.Add(
            (noLevel, (fit, arguments) => fit with { NoLevel = fit.NoLevel || arguments.GetValue(noLevel) })
        );
        Add(
            (fit, value) => fit with { Seed = value },
            Flags.Number("--seed", 0, int.MaxValue, "Seeds the networks, the batches and --subsample. Default: 1.")
        );
        Add(
            (fit, value) => fit with { ErrorRate = value },
            Flags.Number(
                "--error-rate",
                1e-6,
                0.5,
                "The chance that a fit reports a false program, or a false owner. Default: 0.05."
            )
        );
        Add(
            (fit, value) => fit with { Tightness = value },
            Flags.Number(
                "--tightness",
                0.01,
                0.99,
                "Higher gives smaller programs, lower gives larger ones. Default: 0.2."
            )
        );
        Add(
            (fit, value) => fit with { Subsample = value },
            Flags.Number(
                "--subsample",
                0.05,
                1.0,
                "Use this share of each group, drawn by the seed, as for a consensus."
            )
        );
        Add(
            (fit, value) => fit with { HoldOut = value },
            Flags.Number(
                "--hold-out",
                0,
                0.5,
                "The share of samples kept out of training. Default: 0.1, or 0 in the paper preset."
            )
        );
        Add(
            (fit, value) => fit with { Epochs = value },
            Flags.Number("--epochs", 1, 100_000, "The most passes over the samples; the paper preset takes them all.")
        );
        Add(
            (fit, value) => fit with { TopGenes = value },
            Flags.Number("--top-genes", 2, 200_000, "How many genes to model. Default: 5000.")
        );
        Add(
            (fit, value) => fit with { MinLibrary = value },
            Flags.Number("--min-library", 0, 1e12, "Drop samples with fewer counts. The paper used 268337.")
        );
        Add(
            (fit, value) => fit with { MinGeneCount = value },
            Flags.Number("--min-gene-count", 0, 1e12, "Drop genes with fewer counts in all. Default: 25.")
        );
        Add(
            (fit, value) => fit with { MinCpm = value },
            Flags.Number("--min-cpm", 0, 1e6, "A gene is detected above this many counts per million. Default: 1.")
        );
        Add(
            (fit, value) => fit with { MinCpmShare = value },
            Flags.Number("--min-cpm-share", 0, 1.0, "Keep genes detected in this share of the samples. Default: 0.2.")
        );
        Add(
            (fit, value) => fit with { SharedFactors = value },
            Flags.Number("--shared-factors", 1, 500, "The most shared programs.")
        );
        Add(
            (fit, value) => fit with { GroupFactors = value },
            Flags.Number("--group-factors", 0, 100, "The most programs of one group.")
        );
        Add(
            (fit, value) => fit with { BatchSize = value },
            Flags.Number("--batch-size", 2, 16_384, "Samples per step.")
        );
        Add(
            (fit, value) => fit with { EncoderWidths = value },
            Flags.Numbers("--encoder-widths", 2, 4096, "Units in the encoder's two hidden layers.")
        );
        Add(
            (fit, value) => fit with { DecoderWidths = value },
            Flags.Numbers("--decoder-widths", 2, 4096, "Units in the decoder's two hidden layers.")
        );
        Add(
            (fit, value) => fit with { LearningRate = value },
            Flags.Number("--learning-rate", 1e-9, 1e3, "Adam's rate for all but W.")
        );
        Add(
            (fit, value) => fit with { LoadingRate = value },
            Flags.Number("--loading-rate", 1e-9, 1e3, "Adam's rate for W.")
        );
        Add(
            (fit, value) => fit with { Slab = value },
            Flags.Number("--slab", 1e-6, 1e3, "The slab's rate, λ1. Default: 0.1.")
        );
        Add(
            (fit, value) => fit with { Spike = value },
            Flags.Numbers(
                "--spike",
                3,
                1e4,
                "The spike's rate, λ0. The paper's recipe takes these for the first 5% of the steps, the next 25% and "
                    + "the rest; the default takes only the last."
            )
        );
        Add(
            (fit, value) => fit with { PriorPer = value },
            Flags.Choice<PriorDivisor>(
                "--prior-per",
                "Divide the priors by the number of samples or by the batch size."
            )
        );
        Add(
            (fit, value) => fit with { MinWeight = value },
            Flags.Number(
                "--min-weight",
                0,
                1e3,
                "Paper preset: a gene is a member where |W| exceeds this. Default: 0.5."
            )
        );
    }

    public IEnumerable<Option> All =>
        [_likelihood, _transform, _zeros, _preset, .. _overrides.Select(entry => entry.Flag)];

    /// <summary>Those that matter where programs are searched for, and no network is trained.</summary>
    public IEnumerable<Option> OfSearch =>
        All.Where(flag =>
            flag.Name is "--zeros" or "--keep-all-samples" or "--error-rate" or "--tightness" or "--group-factors"
        );

    public Recipe Recipe(ParseResult arguments) => Pipelines.Recipe.Of(arguments.GetValue(_preset) ?? Preset.Default);

    public FitChoices Resolve(ParseResult arguments) =>
        new(Recipe(arguments).Preparation, arguments.GetValue(_likelihood), arguments.GetValue(_transform), preset =>
            _overrides.Aggregate(preset, (settings, entry) => entry.Apply(settings, arguments))
        )
        {
            Zeros = arguments.GetValue(_zeros),
        };

    private void Add<T>(Func<FitSettings, T, FitSettings> apply, Option<T?> flag)
        where T : struct =>
        _overrides.Add(
            (flag, (settings, arguments) => arguments.GetValue(flag) is T value ? apply(settings, value) : settings)
        );

    private void Add<T>(Func<FitSettings, T[], FitSettings> apply, Option<T[]?> flag) =>
        _overrides.Add(
            (flag, (settings, arguments) =>
                arguments.GetValue(flag) is { Length: > 0 } values ? apply(settings, values) : settings
            )
        );
}
