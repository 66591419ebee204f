using Mssvae.Shared.Samples;

namespace Mssvae.Shared.Matrices;

/// <summary>Tells several matrices, and their samples, apart.</summary>
public static class SeveralMatrices
{
    // As far up as from SAMPLE/outs/filtered_gene_bc_matrices/GENOME/matrix.mtx.
    private const int MostFoldersUp = 4;

    /// <summary>Named after their files, or else after the nearest folders that differ.</summary>
    public static Study[] Studies(IReadOnlyList<ExpressionMatrix> matrices)
    {
        HashSet<string> repeated = [.. matrices.SelectMany(matrix => matrix.Samples).Repeated()];
        for (int up = 0; up <= MostFoldersUp; up++)
        {
            string[] names = [.. matrices.Select(matrix => Name(matrix, up))];
            if (names.Repeated().Length == 0)
            {
                return
                [
                    .. matrices.Zip(names, (matrix, name) => new Study(name, Path.GetFileName(matrix.Path), repeated)),
                ];
            }
        }

        throw InputException.In(
            Phrase.List(matrices.Select(matrix => matrix.Path)),
            "neither their names nor their folders tell these matrices apart",
            "Give each once, under a name of its own"
        );
    }

    /// <summary>All their samples in one matrix. They must have the same genes.</summary>
    public static ExpressionMatrix Stacked(string path, IReadOnlyList<ExpressionMatrix> matrices)
    {
        ExpressionMatrix first = matrices[0];
        ExpressionMatrix? other = matrices.FirstOrDefault(matrix => !matrix.Genes.SequenceEqual(first.Genes));
        if (other is not null)
        {
            throw InputException.In(other.Path, $"its genes differ from those of {first.Path}", "Give one at a time");
        }

        IEnumerable<string> samples = matrices
            .Zip(Studies(matrices), (matrix, study) => matrix.Samples.Select(study.Qualify))
            .SelectMany(names => names);
        return new ExpressionMatrix(
            path,
            first.Format,
            first.Genes,
            [.. samples],
            matrices.SelectMany(each => each.Rows)
        )
        {
            OtherNames = first.OtherNames,
            Files = [.. matrices.SelectMany(matrix => matrix.Files).Distinct()],
        };
    }

    private static string Name(ExpressionMatrix matrix, int foldersUp)
    {
        string path = Path.Combine([matrix.Path, .. Enumerable.Repeat("..", foldersUp)]);
        return (foldersUp == 0 ? matrix.Name : null) ?? CountFiles.SampleName(path);
    }
}
