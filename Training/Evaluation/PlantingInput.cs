using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Pipelines;

namespace Mssvae.Training.Evaluation;

/// <summary>Reads the counts that programs are to be planted in.</summary>
internal static class PlantingInput
{
    /// <param name="destination">The folder that the planted cohort goes to.</param>
    public static Cohort Read(IReadOnlyList<string> paths, InputRequest input, string destination, Notices notices)
    {
        RequireInputsSafe([.. paths, input.Sheet?.Path], destination);
        if (input.CovariateColumns.Count > 0)
        {
            notices.Warn("--covariate has no effect: the planted cohort's sheet has only the groups and batches.");
        }

        // The planted matrix is one table, which could not say which genes a study lacks.
        FitChoices choices = new(Recipe.Default.Preparation, Likelihood: null, Transform: null, settings =>
            settings with
            {
                CommonGenes = true,
            }
        );
        CohortRequest request = new(paths, input, choices);
        Cohort cohort = ReadStage.Join(ReadStage.Open(request, notices), request, notices).Cohort.Loaded();

        (ValueScale scale, string reason) = new ValueProfile(cohort.Rows).Judge();
        cohort.Require(
            scale is ValueScale.Counts or ValueScale.EstimatedCounts,
            $"programs are planted by thinning counts, but {reason}",
            "Give raw counts"
        );
        string? offenders = cohort.Offenders(value => !(value is >= 0 and < int.MaxValue));
        cohort.Require(offenders is null, $"some values are missing or no counts: {offenders}", "Drop those genes");
        return cohort;
    }

    private static void RequireInputsSafe(IEnumerable<string?> inputs, string destination)
    {
        string[] names = [Simulation.MatrixFile, Simulation.SheetFile];
        string? overwritten = inputs
            .OfType<string>()
            .FirstOrDefault(path => names.Any(name => RealPath.AreSame(path, Path.Combine(destination, name))));
        if (overwritten is not null)
        {
            throw InputException.In(overwritten, "the planted cohort would replace it", "Give another folder as --out");
        }
    }
}
