using MathNet.Numerics.Distributions;

namespace Mssvae.Training.Tests;

public class SignatureTests
{
    // Skewed values, in groups of very different sizes. Each subject has a level of its own in every gene.
    [Theory]
    [InlineData(1)]
    [InlineData(8)]
    public void GroupsThatDifferInNothing_SeldomHaveAGene(int samplesOfSubject)
    {
        int[] groupOfSubject =
        [
            .. Enumerable
                .Range(0, 80)
                .Select(subject =>
                    subject < 8 ? 0
                    : subject < 30 ? 1
                    : 2
                ),
        ];
        bool HasFalseGene(int seed)
        {
            using var scope = TorchSharp.torch.NewDisposeScope();
            var random = new Random(seed);
            float[] Draw() => [.. Gamma.Samples(random, 8, 3).Take(300).Select(value => (float)value)];
            var rows = groupOfSubject
                .Select(_ => Draw())
                .SelectMany(own =>
                    Enumerable.Range(0, samplesOfSubject).Select(_ => own.Zip(Draw(), (a, b) => a + (b / 2)).ToArray())
                );
            var cohort = TestCohorts.From(rows, sample => $"g{groupOfSubject[sample / samplesOfSubject]}");
            cohort = cohort with
            {
                Subjects = Labels.From([.. cohort.Samples.Select((_, sample) => $"{sample / samplesOfSubject}")]),
            };
            var prepared = TestFit.Prepared(cohort, TestCohorts.SmallPaper(Likelihood.Gaussian));
            return Signatures.Of(prepared, new Normalizer(SizeWeights: null), AnnotationRequest.Default).Genes.Count
                > 0;
        }

        // At an error rate of 0.05, more than 7 of 60 happen once in a hundred.
        Assert.InRange(Enumerable.Range(0, 60).Count(HasFalseGene), 0, 7);
    }

    [Theory]
    [InlineData(1, 20, "")]
    [InlineData(3, 20, "can hardly be told from its depth")]
    [InlineData(1, 1, "too few subjects")]
    public void WhatHindersTheTests_IsSaid(int depthOfSecond, int subjectsEach, string caution)
    {
        using var scope = TorchSharp.torch.NewDisposeScope();
        var random = new Random(1);
        float[] Draw(int sample) =>
            [.. Poisson.Samples(random, sample < 20 ? 50 : 50 * depthOfSecond).Take(100).Select(count => (float)count)];
        var cohort = TestCohorts.From(Enumerable.Range(0, 40).Select(Draw), sample => $"g{sample / 20}");
        cohort = cohort with
        {
            Subjects = Labels.From([.. cohort.Samples.Select((_, sample) => $"{sample * subjectsEach / 20}")]),
        };
        var prepared = TestFit.Prepared(cohort, TestCohorts.SmallPaper(Likelihood.Nb));

        var found = Signatures
            .Of(prepared, ValueKind.Of(prepared.Settings).FitNormalizer(cohort), AnnotationRequest.Default)
            .Groups[0]
            .Caution;

        Assert.StartsWith(caution, found);
        Assert.Equal(caution == "", found == "");
    }
}
