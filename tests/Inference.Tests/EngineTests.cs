using Mssvae.Inference.Service;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Scoring;

namespace Mssvae.Inference.Tests;

public sealed class EngineTests : IDisposable
{
    private readonly ModelEngine _engine = new(
        StoredModel.Load(Checkout.File("tests/Fixtures/format-1/nb")),
        new EngineOptions(DeviceChoice.Cpu, 2)
    );
    private readonly ExpressionMatrix _matrix = MatrixReader.Read(
        Checkout.File("tests/Fixtures/format-1/nb.samples.tsv")
    );

    [Fact]
    public void Run_ASamplesResult_IsTheSameAloneAndBesideBadOnes()
    {
        var (good, negative) = (Sample(0), Sample(1, (gene, value) => gene == 3 ? -1 : value));
        var together = Run(negative, Sample(2), good, Sample(3, (_, _) => 0));
        Assert.Equal(Run(good)[0].Scores.Means, together[2].Scores.Means);
        Assert.Equal([false, true, true, false], together.Select(result => result.Scores is not null));
        Assert.Contains($"'{negative.Name}': gene '{_matrix.Genes[3]}'", together[0].Refusal);
    }

    [Fact]
    public async Task WaitingCalls_JoinedInOneBlock_KeepTheirOwnResultsAndFaults()
    {
        using var admission = new Admission(
            new ServiceLimits(1, 1, 1, 1),
            new EngineOptions(DeviceChoice.Cpu, Threads: 1)
        );
        using var givenUp = new CancellationTokenSource();
        var waiting = new WaitingCalls(_engine);
        var alignment = _engine.Align(_matrix.Genes, "");
        List<Task<(GeneAlignment, SampleResult[] Results)>> calls = [];
        var leaderWasDone = true;
        AlignedSamples Last()
        {
            leaderWasDone = calls[0].IsCompleted;
            return new(alignment, [.. AlignedSample.Of(alignment, [Sample(1), Sample(2)])]);
        }

        // They all arrive while the one thread is busy.
        await admission.RunAsync(
            () =>
            {
                calls.Add(
                    waiting.ScoreAsync(
                        1,
                        () => new(alignment, [.. AlignedSample.Of(alignment, [Sample(0)])]),
                        default,
                        admission,
                        default
                    )
                );
                calls.Add(
                    waiting.ScoreAsync(1, () => throw new InputException("Other genes."), default, admission, default)
                );
                calls.Add(
                    waiting.ScoreAsync(
                        1,
                        () => new(alignment, [.. AlignedSample.Of(alignment, [Sample(3)])]),
                        default,
                        admission,
                        givenUp.Token
                    )
                );
                calls.Add(waiting.ScoreAsync(2, Last, default, admission, default));
                givenUp.Cancel();
                Assert.ThrowsAny<OperationCanceledException>(() => calls[2].GetAwaiter().GetResult());
            },
            default
        );

        SampleResult[] joined = [.. (await calls[0]).Results, .. (await calls[3]).Results];
        Assert.False(leaderWasDone);
        await Assert.ThrowsAsync<InputException>(() => calls[1]);
        Assert.Equal(3, joined.Length);
        Assert.All(joined, (result, sample) =>
        {
            var alone = Run(Sample(sample))[0].Scores;
            Assert.Equal(alone.Means, result.Scores.Means);
            Assert.Equal(alone.Quality.FitDeviance, result.Scores.Quality.FitDeviance, 1e-5);
        });
    }

    [Fact]
    public void Run_MissingGenes_AreImputedFarBetterThanZeros()
    {
        double Error(float gap) =>
            Enumerable
                .Range(0, 6)
                .Sum(sample =>
                    Run(Sample(sample))[0]
                        .Scores.Means.Zip(
                            Run(Sample(sample, (gene, value) => gene % 6 == 0 ? gap : value))[0].Scores.Means,
                            (a, b) => float.IsNaN(a) ? 0 : Math.Pow(a - b, 2)
                        )
                        .Sum()
                );
        Assert.InRange(Error(float.NaN), 1e-9, Error(0) / 5);
        var quality = Run(Sample(0, (gene, value) => gene % 5 == 0 ? float.NaN : value))[0].Scores.Quality;
        Assert.Equal(0.8, quality.Coverage, 0.01);
        Assert.Equal(0.8, quality.ProgramCoverage.Average(), 0.1);
    }

    [Fact]
    public void Run_MostOfOneProgramMissing_IsFlagged()
    {
        var members = _engine.Model.Members["shared_1"].Select(member => member.Gene).ToHashSet();
        var quality = Run(Sample(0, (gene, value) => members.Contains(_matrix.Genes[gene]) ? float.NaN : value))[
            0
        ].Scores.Quality;
        Assert.Equal(0, quality.ProgramCoverage[0]);
        Assert.Contains(Doubt.LowProgramCoverage, quality.Doubts);
    }

    [Fact]
    public void Run_BelowTheCoverageFloor_IsRefused()
    {
        Assert.Contains("floor is 75%", Run(Sample(0, (gene, value) => gene % 3 == 0 ? float.NaN : value))[0].Refusal);
        Assert.Throws<InputException>(() => _engine.Align([.. _matrix.Genes.Take(20)], "request"));
    }

    [Fact]
    public void Run_WrongKindOfValues_IsFlaggedOrRefused()
    {
        var counts = Sample(0).Values.Values;
        Assert.Empty(Run(Sample(0))[0].Scores.Quality.Doubts);
        Assert.Contains("Give raw counts", Run(Sample(0, (_, value) => MathF.Log(1 + value)))[0].Refusal);
        Assert.Contains(
            Doubt.Outlier,
            Run(Sample(0, (gene, _) => counts[gene * 37 % counts.Length]))[0].Scores.Quality.Doubts
        );
        Assert.Contains(Doubt.NotCounts, Run(Sample(0, (_, value) => value * 1.0137f))[0].Scores.Quality.Doubts);
        Assert.Contains(Doubt.UnusualLibrarySize, Run(Sample(0, (_, value) => value * 100))[0].Scores.Quality.Doubts);
    }

    [Fact]
    public void Run_GroupEvidence_FavoursTheTrueGroup()
    {
        var groups = Shared
            .Tables.TsvTable.Read(Checkout.File("tests/Fixtures/format-1/nb.expected.tsv"))
            .Text("group");
        var results = _engine.Run(
            [.. AlignedSample.Of(_engine.Align(_matrix.Genes, ""), groups.Select((_, sample) => Sample(sample)))],
            new Extras(GroupEvidence: true)
        );
        Assert.Equal(
            groups,
            results.Select(result => _engine.Model.Manifest.Groups[Array.IndexOf(result.Scores.GroupEvidence, 0)])
        );
    }

    [Theory] // expm1(sum(log1p(x) * nbinom.pmf(x, phi, phi / (phi + mean)))), by SciPy
    [InlineData(0.3, 2, 0.209926)]
    [InlineData(50, 0.5, 17.9407)]
    [InlineData(2000, 20, 1949.73)]
    public void TypicalCount_MatchesTheSumOverCounts(double mean, double inverseDispersion, double expected) =>
        Assert.Equal(expected, Imputer.TypicalCounts([mean], [inverseDispersion])[0], 1e-3 * expected);

    [Fact]
    public async Task WaitingCalls_ALargeCallThatIsCancelled_Stops()
    {
        using var admission = new Admission(new ServiceLimits(1, 1, 1, 1), _engine.Options);
        using var givenUp = new CancellationTokenSource();
        var alignment = _engine.Align(_matrix.Genes, "");
        AlignedSamples Prepare()
        {
            givenUp.Cancel();
            return new(alignment, [.. AlignedSample.Of(alignment, Enumerable.Repeat(Sample(0), 100))]);
        }

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            new WaitingCalls(_engine).ScoreAsync(100, Prepare, default, admission, givenUp.Token)
        );
    }

    public void Dispose() => _engine.Dispose();

    private SampleInput Sample(int index, Func<int, float, float> change = null)
    {
        var values = new float[_matrix.Genes.Count];
        _matrix.Rows.ElementAt(index).CopyTo(values);
        return new SampleInput(
            _matrix.Samples[index],
            new SampleValues(null, [.. values.Select((value, gene) => change?.Invoke(gene, value) ?? value)])
        );
    }

    private SampleResult[] Run(params SampleInput[] samples) =>
        [.. _engine.Run(AlignedSample.Of(_engine.Align(_matrix.Genes, ""), samples), default)];
}
