using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Reading;

/// <summary>Joins one or more matrices on their genes, and labels their samples.</summary>
internal sealed class CohortReader(IReadOnlyList<ExpressionMatrix> matrices, InputRequest request, Notices notices)
{
    public Cohort Read()
    {
        Study[] studies = Studies();
        GeneJoin join = new(matrices, notices);
        SampleValues[] rows = [.. matrices.SelectMany(join.Load)];
        SampleLabeller labeller = new(matrices, studies, request, notices);
        Labels groups = labeller.Groups();
        Labels batches = labeller.Batches();
        return new Cohort(join.Genes, labeller.Samples, rows, groups, batches);
    }

    private Study[] Studies()
    {
        string[] names = StudyNames();
        HashSet<string> repeated = [.. matrices.SelectMany(matrix => matrix.Samples).Repeated()];
        if (repeated.Count > 0)
        {
            notices.Info($"Several matrices have {Phrase.List(repeated)}, so these samples are named MATRIX:SAMPLE.");
        }

        return [.. matrices.Zip(names, (matrix, name) => new Study(name, Path.GetFileName(matrix.Path), repeated))];
    }

    private string[] StudyNames()
    {
        string[] byFile = [.. matrices.Select(matrix => CountFiles.SampleName(matrix.Path))];
        if (byFile.Repeated().Length == 0)
        {
            return byFile;
        }

        string[] byFolder = [.. matrices.Select(matrix => CountFiles.SampleName(Path.Combine(matrix.Path, "..")))];
        if (byFolder.Repeated().Length == 0)
        {
            return byFolder;
        }

        throw InputException.In(
            Phrase.List(matrices.Select(matrix => matrix.Path)),
            "neither their names nor their folders tell these matrices apart",
            "Give each once, under a name of its own"
        );
    }
}
