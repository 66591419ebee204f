using System.Globalization;
using Mssvae.Shared.CommandLine;
using Mssvae.Shared.Tables;

namespace Mssvae.Inference.Engine;

/// <summary>
/// Samples that an operator keeps in or beside a model's folder, with the results that any version must give them.
/// No message has a control's name or value, as the service logs them.
/// </summary>
internal static class Controls
{
    private const string SamplesFile = ModelFiles.Controls;
    private const string ExpectedFile = "mssvae-controls.expected.tsv";

    // In deviations of the cohort. Rounding moves a score by a thousandth of that, and a new fit by more.
    private const double UsualTolerance = 0.1;

    private const string Remedy = $"If the change is meant, write {ExpectedFile} again with `mssvae-infer embed`";

    /// <summary>Those that there are.</summary>
    public static IEnumerable<FileInfo> Files(string model)
    {
        DirectoryInfo own = new(Path.TrimEndingDirectorySeparator(Path.GetFullPath(model)));
        return new[] { own, own.Parent ?? own }
            .SelectMany(folder =>
                new[] { SamplesFile, ExpectedFile }.Select(name => new FileInfo(Path.Combine(folder.FullName, name)))
            )
            .Where(file => file.Exists);
    }

    /// <returns>The number of results that were compared.</returns>
    /// <exception cref="InputException">Its inner exception, if any, may quote the files.</exception>
    public static int Check(ModelEngine engine) =>
        Files(engine.Model.Folder).Select(file => file.DirectoryName!).Distinct().Sum(folder => Check(engine, folder));

    private static int Check(ModelEngine engine, string folder)
    {
        string place = Path.Combine(folder, ExpectedFile);
        (TsvTable expected, SampleResult[] results) = Scored(engine, folder);
        ModelManifest model = engine.Model.Manifest;
        List<string> failures = [];
        int compared = 0;
        foreach ((int row, SampleResult result) in results.Index())
        {
            string Cell(string column) => expected.Header.Contains(column) ? expected.Text(column)[row] : "";
            double tolerance = Cell("tolerance") is "" or "NA" ? UsualTolerance : Number(Cell("tolerance"));
            if (!double.IsFinite(tolerance))
            {
                throw InputException.In(
                    place,
                    $"the tolerance in row {row + 1} is no number",
                    "Write it as 0.05 is written"
                );
            }

            foreach (string column in Checked(expected).Where(column => Cell(column) is not ("" or "NA")))
            {
                compared++;
                if (!Agrees(engine.Model, result, column, Cell(column), tolerance))
                {
                    failures.Add($"{column} in row {row + 1}");
                }
            }
        }

        if (compared == 0)
        {
            throw InputException.In(place, "it expects no score and no call", Remedy);
        }

        return failures.Count == 0
            ? compared
            : throw InputException.In(
                place,
                $"the model fails {failures.Count:N0} of its {compared:N0} controls' results: {Phrase.List(failures)}",
                Remedy
            );
    }

    // As `embed` writes them, the programs stand between the sample and its group.
    private static IEnumerable<string> Checked(TsvTable expected) =>
        expected
            .Header.Skip(1)
            .TakeWhile(column => column is not ("group" or "source" or "tolerance"))
            .Union(
                expected.Header.Where(column => column == "status" || column.Split(':') is ["call" or "risk", _, ..])
            );

    // With no thousands' separator, which would make 5 of 0,05.
    private static double Number(string cell) =>
        double.TryParse(cell, NumberStyles.Float, provider: null, out double number) ? number : double.NaN;

    private static bool Agrees(StoredModel model, SampleResult result, string column, string cell, double tolerance)
    {
        if (column == "status")
        {
            return cell == result.Status;
        }

        bool IsNear(float found) => Math.Abs(found - Number(cell)) <= tolerance;
        return result.Scores is { } scores
            && (
                model.Manifest.Programs.Zip(scores.Means).Any(each => each.First.Name == column && IsNear(each.Second))
                || model
                    .Predictors.Select(each => each.Summary)
                    .Zip(scores.Predictions)
                    .Any(each =>
                        each.First.IsOfSurvival
                            ? column == $"risk:{each.First.Column}" && IsNear(each.Second.Risk)
                            : column == $"call:{each.First.Column}" && cell == each.First.Levels[each.Second.Call]
                    )
            );
    }

    // In the order of the expected rows, whose columns also serve as the sheet.
    private static (TsvTable Expected, SampleResult[] Results) Scored(ModelEngine engine, string folder)
    {
        try
        {
            TsvTable expected = TsvTable.Read(Path.Combine(folder, ExpectedFile));
            ReadOptions options = engine.Genes.Guiding(new ReadOptions());
            Notices unheard = new();
            ExpressionMatrix matrix = new Tidying(options, unheard).Of(
                MatrixReader.Read(Path.Combine(folder, SamplesFile), options, unheard)
            );
            Extras extras = new(AllPrograms: true) { Calls = CallDetail.Calls };
            NewSampleReader reader = new(
                engine.Samples,
                new InputRequest(options, Sheet: null, GroupColumn: null, BatchColumn: null),
                unheard
            );
            Dictionary<string, AlignedSample> samples = reader
                .Read(matrix, extras)
                .ToDictionary(sample => sample.Input.Name);
            AlignedSample Sample(string name, int row) =>
                samples.TryGetValue(name, out AlignedSample found)
                    ? found with
                    {
                        Input = Labelled(found.Input, engine.Model, expected, row),
                    }
                    : throw new InputException($"{SamplesFile} has no sample {Phrase.Quote(name)}.");
            return (expected, [.. engine.Run(expected.Names().Select(Sample), extras)]);
        }
        catch (Exception fault) when (fault is InputException or IOException or UnauthorizedAccessException)
        {
            throw InputException.In(
                folder,
                $"{SamplesFile} and {ExpectedFile} cannot be scored",
                "`mssvae-infer verify` says why",
                fault
            );
        }
    }

    private static SampleInput Labelled(SampleInput sample, StoredModel model, TsvTable expected, int row)
    {
        string? Cell(string column) =>
            expected.Header.Contains(column) && expected.Text(column)[row] is [_, ..] cell ? cell : null;

        // `training` is no batch of a model that has batches: it says that none was given.
        bool hadNoSource =
            (Cell("source") == Source.OfTraining && !model.Sources.Names.Contains(Source.OfTraining))
            || Cell("problem")?.Contains(Doubt.AmbiguousSource.Spelling()) == true;
        return sample with
        {
            Group = Cell("group"),
            Batch = hadNoSource ? null : Cell("source"),
            Covariates = model
                .Manifest.Covariates.Select(each => each.Name)
                .Where(each => Cell(each) is not null)
                .ToDictionary(each => each, each => Cell(each)!),
        };
    }
}
