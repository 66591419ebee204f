namespace Mssvae.Training.Tests;

public class PreprocessingTests
{
    [Theory]
    [InlineData(40, 1e-9)]
    [InlineData(3000, 0.01)] // Beyond 1,024 samples the zeros are binned by depth.
    public void PearsonResiduals_SparseSums_MatchTheDefinition(int samples, double tolerance)
    {
        var random = new Random(1);
        var rows = Enumerable
            .Range(0, samples)
            .Select(_ =>
                Enumerable
                    .Range(1, 20)
                    .Select(gene => random.Next(4) == 0 ? (float)random.Next(gene * gene) + 1 : 0)
                    .ToArray()
            )
            .ToArray();
        var (depths, grand) = (rows.Select(row => (double)row.Sum()).ToArray(), rows.Sum(row => (double)row.Sum()));
        double Variance(int gene)
        {
            double total = rows.Sum(row => row[gene]),
                limit = Math.Sqrt(samples);
            var residuals = rows.Zip(depths, (row, depth) => (Value: row[gene], Mean: depth * total / grand))
                .Select(cell =>
                    cell.Mean == 0
                        ? 0
                        : Math.Clamp(
                            (cell.Value - cell.Mean) / Math.Sqrt(cell.Mean + (cell.Mean * cell.Mean / 100)),
                            -limit,
                            limit
                        )
                );
            return MathNet.Numerics.Statistics.Statistics.PopulationVariance(residuals);
        }

        var actual = PearsonResiduals.Variances(TestCohorts.From(rows, _ => "a"), [.. Enumerable.Range(0, 20)]);

        Assert.Equal(Enumerable.Range(0, 20).Select(Variance), actual, (a, b) => Math.Abs(a - b) <= tolerance * a);
    }

    [SkippableFact]
    public void PaperFilters_OnPlatelets_ChooseTheReferenceGenes()
    {
        var path = Checkout.Reference("data/platelet_gse68086/GSE68086_TEP_data_matrix.txt.gz");
        var script =
            "import sys; sys.path.insert(0, sys.argv[1]); from tables import *; "
            + "print(*variable_genes(read_table(sys.argv[2]), 5000).index)";
        var expected = Tool.Python("pandas", "-c", script, Checkout.Reference("reference"), path).Trim().Split(' ');
        var matrix = MatrixReader.Read(path);
        var cohort = new Cohort(
            matrix.Genes,
            matrix.Samples,
            [.. matrix.Rows],
            Labels.From([.. matrix.Samples.Select(_ => "all")]),
            Labels.None(matrix.Samples.Count)
        );
        var notices = new Notices();

        Assert.Equal(
            expected,
            Preprocessor.Run(cohort, FitSettings.Paper(Likelihood.Nb), Recipe.Paper.Preparation, notices).All.Genes
        );
        Assert.Contains(notices.Lines, line => line.Contains("10,087 pass"));
    }

    [Fact]
    public void Run_MinLibrary_DropsShallowSamplesByName()
    {
        var cohort = TestCohorts.Planted(Likelihood.Nb, 40);
        var shallow = cohort.Samples.Where((_, sample) => cohort.Rows[sample].Sum() < 1400).ToArray();
        var notices = new Notices();

        var kept = Preprocessor
            .Run(cohort, FitSettings.Paper(Likelihood.Nb) with { MinLibrary = 1400 }, Recipe.Paper.Preparation, notices)
            .All;

        Assert.Equal(cohort.Samples.Except(shallow), kept.Samples);
        Assert.Contains(notices.Lines, line => line.Contains($"'{shallow[0]}'"));
    }
}
