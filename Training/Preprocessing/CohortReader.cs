using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;

namespace Mssvae.Training.Preprocessing;

/// <summary>Joins one or more matrices on their genes, and labels their samples.</summary>
internal sealed class CohortReader(IReadOnlyList<ExpressionMatrix> matrices, InputRequest request, Notices notices)
{
    public Cohort Read()
    {
        Study[] studies = Studies();
        (string[] genes, int[][] targets) = CommonGenes();
        SampleValues[] rows =
        [
            .. matrices
                .Zip(targets)
                .SelectMany(pair =>
                    pair.Second.SequenceEqual(Enumerable.Range(0, genes.Length))
                        ? pair.First.Load()
                        : (
                            pair.First with
                            {
                                Rows = pair.First.Rows.Select(row => row.Select(pair.Second, genes.Length)),
                            }
                        ).Load()
                ),
        ];
        string[] samples =
        [
            .. matrices.Zip(studies).SelectMany(pair => pair.First.Samples.Select(pair.Second.Qualify)),
        ];
        string?[] Column(string? column) =>
            [.. matrices.Zip(studies).SelectMany(pair => request.Lookup(pair.First, column, notices, pair.Second))];

        string? groupColumn = request.GroupColumn
            ?? (
                request.Sheet is not null
                || matrices.All(matrix => matrix.Annotations?.Has(InputRequest.UsualGroupColumn) == true)
                    ? InputRequest.UsualGroupColumn
                    : null
            );
        bool byFile = groupColumn is null && matrices.Count > 1 && matrices.Any(matrix => matrix.Samples.Count > 1);
        if (request.GroupColumn is null)
        {
            notices.Info(
                groupColumn is not null ? $"Groups come from the column '{groupColumn}' (--group)."
                : byFile ? "Each matrix is a group."
                : "No --group was given, so all samples are one group."
            );
        }

        string?[] groups = groupColumn is not null
            ? Column(groupColumn)
            :
            [
                .. matrices
                    .Zip(studies)
                    .SelectMany(pair => pair.First.Samples.Select(_ => byFile ? pair.Second.Name : "all")),
            ];
        if (
            request.Sheet is { } sheet
            && sheet.Names(matrices[0].Samples).Distinct().Count() - groups.Count(group => group is not null)
                is int unused
                    and > 0
        )
        {
            notices.Warn(
                $"{sheet.Path}: {Phrase.Count(unused, "row")} went unused, such as {Phrase.List(sheet.Names(matrices[0].Samples).Except([.. samples, .. matrices.SelectMany(matrix => matrix.Samples)]).Take(5))}."
            );
        }

        return new Cohort(
            genes,
            samples,
            rows,
            Labels.From(OneSpelling(groups)),
            Labels.From(OneSpelling(Column(request.BatchColumn)))
        );
    }

    private Study[] Studies()
    {
        string[] names = [.. matrices.Select(matrix => CountFiles.SampleName(matrix.Path))];
        if (names.Repeated().Length > 0)
        {
            names = [.. matrices.Select(matrix => CountFiles.SampleName(Path.Combine(matrix.Path, "..")))];
        }

        if (names.Repeated().Length > 0)
        {
            throw InputException.In(
                Phrase.List(matrices.Select(matrix => matrix.Path)),
                "neither their names nor their folders tell these matrices apart",
                "Give each once, under a name of its own"
            );
        }

        HashSet<string> repeated = [.. matrices.SelectMany(matrix => matrix.Samples).Repeated()];
        if (repeated.Count > 0)
        {
            notices.Info($"Several matrices have {Phrase.List(repeated)}, so these samples are named MATRIX:SAMPLE.");
        }

        return [.. matrices.Zip(names, (matrix, name) => new Study(name, Path.GetFileName(matrix.Path), repeated))];
    }

    // Each matrix's usable genes, then those that all have. Ensembl versions differ between studies, and are ignored.
    private (string[] Genes, int[][] Targets) CommonGenes()
    {
        Func<string, string> key =
            matrices.Count > 1 ? gene => GeneIds.Unversioned(gene).ToUpperInvariant() : gene => gene;
        HashSet<string>[] usable = [.. matrices.Select(matrix => Usable(matrix, key))];
        string[] genes = [.. matrices[0].Genes.Where(gene => usable.All(own => own.Contains(key(gene))))];
        Dictionary<string, int> positions = genes.Select(key).Positions();
        foreach (
            (ExpressionMatrix matrix, HashSet<string> own) in matrices
                .Zip(usable)
                .Where(pair => pair.Second.Count > genes.Length)
        )
        {
            string lost = Phrase.List(
                matrix.Genes.Where(gene => own.Contains(key(gene)) && !positions.ContainsKey(key(gene)))
            );
            if (genes.Length < 0.05 * usable.Min(set => set.Count))
            {
                throw InputException.In(
                    matrix.Path,
                    $"only {genes.Length:N0} of its genes are in every matrix; the others include {lost}",
                    "Use one kind of gene identifier in all matrices"
                );
            }

            notices.Warn(
                $"{matrix.Path}: lost {own.Count - genes.Length:N0} of {own.Count:N0} genes that another matrix lacks: {lost}."
            );
        }

        return (
            genes,
            [
                .. matrices.Select(matrix =>
                    matrix.Genes.Select(gene => positions.GetValueOrDefault(key(gene), -1)).ToArray()
                ),
            ]
        );
    }

    // Nothing says which copy of a repeated id is the gene, nor which gene a date once was.
    private HashSet<string> Usable(ExpressionMatrix matrix, Func<string, string> key)
    {
        string[] dates = [.. matrix.Genes.Where(GeneIds.IsDate)],
            repeated = matrix.Genes.Where(gene => !GeneIds.IsDate(gene)).Select(key).Repeated();
        if (dates.Length > 0)
        {
            notices.Warn(
                $"{matrix.Path}: dropped {Phrase.Count(dates.Length, "gene")} whose symbol a spreadsheet turned into a date: {Phrase.List(dates)}. Export the file again to keep them."
            );
        }

        if (repeated.Length > 0)
        {
            notices.Warn(
                $"{matrix.Path}: dropped every copy of {Phrase.Count(repeated.Length, "repeated gene id")}: {Phrase.List(repeated)}. Merge or rename them to keep them."
            );
        }

        return [.. matrix.Genes.Select(key).Except([.. dates.Select(key), .. repeated, ""])];
    }

    private string?[] OneSpelling(string?[] labels)
    {
        Dictionary<string, string> usual = new(StringComparer.OrdinalIgnoreCase);
        foreach (
            IGrouping<string, string> alike in labels
                .OfType<string>()
                .GroupBy(label => label, StringComparer.OrdinalIgnoreCase)
        )
        {
            usual[alike.Key] = alike.CountBy(label => label).MaxBy(tally => tally.Value).Key;
            if (alike.Distinct().Skip(1).Any())
            {
                notices.Warn(
                    $"{Phrase.List(alike.Distinct())} differ only in letter case, and were all read as {Phrase.Quote(usual[alike.Key])}."
                );
            }
        }

        return [.. labels.Select(label => label is null ? null : usual[label])];
    }
}
