using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;

namespace Mssvae.Training.Tests;

/// <summary>
/// Cohorts that break other tools: each is prepared with a warning, or refused with the offenders named.
/// </summary>
public sealed class CohortTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Notices _notices = new();

    [Theory]
    [InlineData(float.NaN, "1 missing value will count as not measured: gene 'g2' in sample 's3'")]
    [InlineData(float.PositiveInfinity, "infinite values, or values beyond 3e38: gene 'g2' in sample 's3'")]
    [InlineData(-1, "negative values, which can be neither counts nor logged: gene 'g2' in sample 's3'")]
    public void BadValue_IsNamed(float value, string message) =>
        Assert.Contains(
            message,
            Said(() => Prepare([Matrix(cell: (sample, gene, count) => (sample, gene) == (3, 2) ? value : count)]))
        );

    [Fact]
    public void EmptySamplesAndConstantRepeatedOrDatedGenes_AreDroppedByName()
    {
        var matrix = Matrix(cell: (sample, gene, count) => gene == 0 || sample == 5 ? 0 : count) with
        {
            Genes = ["g0", "1-Mar", "g2", "g2", "g4", "g5", "g6", "2-Sep"],
        };
        var (cohort, _) = Prepare([matrix]);
        Assert.Equal(["g4", "g5", "g6"], cohort.Genes);
        Assert.Equal(23, cohort.Count);
        Assert.All(
            new[] { "'1-Mar', '2-Sep'", "repeated gene id: 'g2'", "constant gene: 'g0'", "only zeros: 's5'" },
            words => Assert.Contains(_notices.Lines, line => line.Contains(words))
        );
    }

    [Theory]
    [InlineData("cpm", "--likelihood gaussian --transform log", ValueTransform.Log)]
    [InlineData("log", "--layer counts", ValueTransform.None)]
    public void NormalisedValues_AreRefusedAsCountsAndOtherwiseGetAGaussianModel(
        string scale,
        string remedy,
        ValueTransform transform
    )
    {
        var counts = Matrix();
        var matrix = counts with
        {
            OtherLayers = ["raw", "counts"],
            Rows =
            [
                .. counts.Rows.Select(row =>
                    row with
                    {
                        Values =
                        [
                            .. row.Values.Select(count =>
                                scale == "log" ? MathF.Log2(count + 1.5f) : (float)(1e6 * count / row.Sum())
                            ),
                        ],
                    }
                ),
            ],
        };
        Assert.Contains(
            remedy,
            Assert.Throws<InputException>(() => Prepare([matrix], likelihood: Likelihood.Nb)).Message
        );
        Assert.Equal(
            (Likelihood.Gaussian, transform),
            Prepare([matrix]).Settings is var settings ? (settings.Likelihood, settings.Transform) : default
        );
    }

    [Fact]
    public void FractionalCounts_AreCounts() =>
        Assert.Equal(
            Likelihood.Nb,
            Prepare([Matrix(cell: (_, gene, count) => count + (gene % 2 * 0.37f))]).Settings.Likelihood
        );

    [Fact]
    public void GroupNamedShared_IsRefused() =>
        Assert.Contains(
            "Rename",
            Assert
                .Throws<InputException>(() => Prepare([Matrix()], Sheet(sample => sample < 9 ? "Shared" : "b")))
                .Message
        );

    [Fact]
    public void NumberedTinyMissingAndMiscasedGroups_FitWithWarnings()
    {
        var (cohort, settings) = Prepare(
            [Matrix()],
            Sheet(sample =>
                sample switch
                {
                    0 => "7",
                    1 => "NA",
                    2 => "LUNG",
                    < 12 => "Lung",
                    _ => "1",
                }
            ),
            batch: "batch"
        );
        using var fit = TestFit.Run(cohort, settings with { BatchSize = cohort.Count - 1, Epochs = 2 });
        Assert.Equal(["1", "7", "Lung"], cohort.Groups.Levels);
        Assert.True(double.IsFinite(fit.Described.Trained.Elbo));
        Assert.All(new[] { "no group in the sheet: 's1'", "'7 (1)'", "letter case", "'7 from b1'" }, words =>
            Assert.Contains(_notices.Lines, line => line.Contains(words))
        );
    }

    [Fact]
    public void SeveralMatrices_JoinOnGenesAndEachIsAGroup()
    {
        var (first, second) = (
            Matrix("one/counts.tsv"),
            Matrix("two/counts.tsv") with
            {
                Genes = ["g7", "g6", "g5", "g4", "g3", "g2", "g1", "other"],
            }
        );
        var (cohort, _) = Prepare([first, second]);
        Assert.Equal(["one", "two"], cohort.Groups.Levels);
        Assert.Equal(("one:s0", "two:s0"), (cohort.Samples[0], cohort.Samples[24]));
        Assert.Equal(
            cohort.Genes.Select(gene => second.Rows.First().Values[second.Genes.Positions()[gene]]),
            cohort.Rows[24].Values
        );
        Assert.Contains(_notices.Lines, line => line.Contains("lost 1 of 8 genes") && line.Contains("'other'"));
    }

    [Fact]
    public void RepeatedSampleNames_TakeTheRowOfTheirOwnStudy()
    {
        var sheet =
            "sample,study,group\n"
            + string.Concat(
                Enumerable.Range(0, 48).Select(row => $"s{row / 2},{(row % 2 == 0 ? "two,late" : "one,early")}\n")
            );
        Assert.Equal(
            [.. Enumerable.Repeat(0, 24), .. Enumerable.Repeat(1, 24)],
            Prepare([Matrix("one.tsv"), Matrix("two.tsv")], sheet).Cohort.Groups.Codes
        );
        Assert.Contains(
            "'one:s0'",
            Assert
                .Throws<InputException>(() => Prepare([Matrix("one.tsv"), Matrix("two.tsv")], Sheet(_ => "a")))
                .Message
        );
    }

    public void Dispose() => _folder.Dispose();

    private static string Sheet(Func<int, string> group) =>
        "sample,group,batch\n"
        + string.Concat(
            Enumerable.Range(0, 24).Reverse().Select(sample => $"s{sample},{group(sample)},b{sample % 2}\n")
        );

    private static ExpressionMatrix Matrix(string path = "counts.tsv", Func<int, int, float, float> cell = null)
    {
        var random = new Random(1);
        var rows = Enumerable
            .Range(0, 24)
            .Select(sample =>
                Enumerable
                    .Range(0, 8)
                    .Select(gene => (cell ?? ((_, _, count) => count))(sample, gene, random.Next(5, 400)))
                    .ToArray()
            );
        return new ExpressionMatrix(
            path,
            "test",
            [.. Enumerable.Range(0, 8).Select(gene => $"g{gene}")],
            [.. Enumerable.Range(0, 24).Select(sample => $"s{sample}")],
            [.. rows.Select(row => new SampleValues(null, row))]
        );
    }

    private string Said(Action prepare) =>
        Record.Exception(prepare) is InputException fault ? fault.Message : string.Join('\n', _notices.Lines);

    private (Cohort Cohort, FitSettings Settings) Prepare(
        ExpressionMatrix[] matrices,
        string sheet = null,
        Likelihood? likelihood = null,
        string batch = null
    )
    {
        var request = new InputRequest(
            new(),
            sheet is null ? null : SheetReader.Read(_folder.Write("sheet", sheet), "group", new(), _notices),
            null,
            batch
        );
        var cohort = new CohortReader(matrices, request, _notices).Read(commonGenes: true);
        var input = new InputCohort(
            cohort,
            matrices,
            new FitChoices(Recipe.Default.Preparation, likelihood, null, same => same)
        );
        var prepared = PrepareStage.Run(input, _notices);
        return (prepared.Cohort, prepared.Settings);
    }
}
