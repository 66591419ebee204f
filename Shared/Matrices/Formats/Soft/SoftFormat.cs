using System.Globalization;
using System.Text;
using Mssvae.Shared.Genes;
using Mssvae.Shared.Samples;
using Mssvae.Shared.Text;

namespace Mssvae.Shared.Matrices;

/// <summary>GEO's SOFT files: a DataSet with one table, or a series' family with a table for each sample.</summary>
internal sealed class SoftFormat : IMatrixFormat
{
    public bool Holds(MatrixSource source) =>
        Encoding.UTF8.GetString(source.Head).TrimStart('\uFEFF').Split(' ')[0]
            is "^DATABASE"
                or "^DATASET"
                or "^SERIES"
                or "^PLATFORM"
                or "^SAMPLE";

    public IReadOnlyList<ExpressionMatrix> Read(MatrixSource source)
    {
        List<SoftEntity> subsets = [];
        Dictionary<string, Dictionary<string, string>> platforms = [];
        List<Column> columns = [];
        foreach (SoftEntity entity in SoftEntity.Read(source.Path, source.Options.Encoding, source.Notices))
        {
            switch (entity)
            {
                case { Kind: "SUBSET" }:
                    subsets.Add(entity);
                    break;
                case { Kind: "DATASET", Table.Count: > 1 }:
                    return [OfDataSet(source.Path, entity, subsets)];
                case { Kind: "PLATFORM" }:
                    platforms[entity.Name] = PlatformTable.Genes(entity.Table);
                    break;
                case { Kind: "SAMPLE" }:
                    columns.Add(OfSample(source.Path, entity, columns.LastOrDefault()?.Probes));
                    break;
            }
        }

        ILookup<bool, Column> byValues = columns.ToLookup(column => column.Probes.Length > 0);
        if (!byValues[true].Any())
        {
            throw InputException.In(
                source.Path,
                "this SOFT file has no table of values",
                "For sequencing, download the counts from the series' supplementary files. A platform's table goes with --annotation"
            );
        }

        if (byValues[false].Any())
        {
            source.Notices.Warn(
                $"{source.Path} has no values for {Phrase.List(byValues[false].Select(column => column.Sample.Name))}, so they are left out."
            );
        }

        return
        [
            .. byValues[true]
                .GroupBy(column => column.Sample.Fact("platform_id"))
                .Select(alike =>
                    OfSeries(source.Path, [.. alike], platforms.GetValueOrDefault(alike.Key) ?? []) with
                    {
                        Name = platforms.Count > 1 ? alike.Key : null,
                    }
                ),
        ];
    }

    private static ExpressionMatrix OfDataSet(string path, SoftEntity set, List<SoftEntity> subsets)
    {
        TextRow header = set.Table[0];
        int[] columns = header.Cells.IndicesWhere(title => title.StartsWith("GSM", StringComparison.Ordinal));
        string[] samples = header.Pick(columns);
        SampleFact OfType(IGrouping<string, SoftEntity> ofType) =>
            new(
                ofType.Key,
                [
                    .. samples.Select(sample =>
                        ofType
                            .FirstOrDefault(subset => subset.Fact("sample_id").Split(',').Contains(sample))
                            ?.Fact("description")
                        ?? ""
                    ),
                ]
            );
        SampleValues[] rows = [.. columns.Select(column => SampleValues.Compact(Values(path, set, column)))];
        return Matrix(
            path,
            Ids(path, set),
            samples,
            rows,
            PlatformTable.Genes(set.Table),
            subsets.GroupBy(subset => subset.Fact("type")).Select(OfType)
        );
    }

    private static ExpressionMatrix OfSeries(string path, Column[] columns, Dictionary<string, string> genes)
    {
        string[] probes = [.. columns.Select(column => column.Probes).Distinct().SelectMany(ids => ids).Distinct()];
        SampleValues Row(Column column)
        {
            Dictionary<string, int> positions = column.Probes.Positions();
            return SampleValues.Compact([
                .. probes.Select(probe => positions.TryGetValue(probe, out int at) ? column.Values[at] : float.NaN),
            ]);
        }

        IEnumerable<SampleFact> plain = ((string[])["title", "source_name_ch1"]).Select(key => new SampleFact(
            key,
            [.. columns.Select(column => column.Sample.Fact(key))]
        ));
        IEnumerable<SampleFact> keyed = KeyedCells
            .Columns([
                .. columns.Select(column =>
                    column
                        .Sample.Facts.Where(fact => fact.Key.StartsWith("characteristics", StringComparison.Ordinal))
                        .Select(fact => fact.Value)
                ),
            ])
            .Select(column => new SampleFact(column.Key, column.Value));
        return Matrix(
            path,
            probes,
            [.. columns.Select(column => column.Sample.Name)],
            [.. columns.Select(Row)],
            genes,
            [.. keyed, .. plain]
        );
    }

    private static ExpressionMatrix Matrix(
        string path,
        string[] probes,
        string[] samples,
        SampleValues[] rows,
        Dictionary<string, string> genes,
        IEnumerable<SampleFact> facts
    )
    {
        SampleFact[] all = [new("sample", [.. samples.Select(sample => NameSpelling.Checked(sample, path))]), .. facts];
        return new ExpressionMatrix(path, "GEO SOFT", probes, all[0].Values, rows)
        {
            OtherNames = GeneNames.FromColumns(
                probes,
                [
                    [.. probes.Select(probe => genes.GetValueOrDefault(probe, ""))],
                ]
            ),
            Annotations = new SampleSheet(
                path,
                [.. all.Select(fact => fact.Title)],
                column => all[column].Values,
                nameColumn: 0
            ),
        };
    }

    // Samples mostly list the same probes, and then share one list.
    private static Column OfSample(string path, SoftEntity sample, string[]? earlier)
    {
        int column = sample.Table.Count > 1 ? Array.IndexOf(sample.Table[0].Cells, "VALUE") : -1;
        (string[] probes, float[] values) = column < 0 ? ([], []) : (Ids(path, sample), Values(path, sample, column));
        sample.Table.Clear();
        return new Column(sample, earlier?.SequenceEqual(probes) == true ? earlier : probes, values);
    }

    private static string[] Ids(string path, SoftEntity entity) =>
        [.. entity.Table.Skip(1).Select(row => NameSpelling.Checked(row[0], path))];

    private static float[] Values(string path, SoftEntity entity, int column)
    {
        float Value(TextRow row) =>
            NumberParser.IsMissing(row[column]) ? float.NaN
            : float.TryParse(row[column], NumberStyles.Float, CultureInfo.InvariantCulture, out float value) ? value
            : throw InputException.In(
                $"{path}, line {row.Line:N0}",
                $"{Phrase.Quote(row[column])} is not a number",
                "Download the file again"
            );
        return [.. entity.Table.Skip(1).Select(Value)];
    }

    private sealed record Column(SoftEntity Sample, string[] Probes, float[] Values);
}
