using System.Xml.Linq;
using Mssvae.Training.Findings;
using static Mssvae.Training.Output.Markup;

namespace Mssvae.Training.Output;

/// <summary>What was found and what to trust, in a few lines whatever the number of programs.</summary>
internal sealed class Headlines(StoredModel model, RunRecord run)
{
    private const int NamedInLine = 4;
    private const int MostGroupLines = 6;
    private const int LongestLabel = 48;

    private IReadOnlyList<ProgramSummary> Programs => model.Manifest.Programs;

    public XElement Build() =>
        Tag(
            "dl.headlines",
            Signatures(),
            Calls(),
            Programs.Count == 0
                ? null
                : new[] { OwnPrograms(), OfFewSubjects(), SharedPrograms(), Traits(), Reliance() }
        );

    private static XElement[] Line(string heading, params object?[] content) =>
        [Tag("dt", heading), Tag("dd", content)];

    private bool IsStable(int program) => !(Programs[program].Stability < Trust.LeastStability);

    private bool IsOfFew(int program) => run.Programs[program].RestsOnFewSubjects;

    private bool HasCarriersElsewhere(int program) =>
        model.Presence[Programs[program].Name].Any(row => row.Group != Programs[program].Owner && row.Carriers > 0);

    private XElement[] OfFewSubjects()
    {
        int[] programs = [.. Enumerable.Range(0, Programs.Count).Where(IsOfFew)];
        return programs.Length == 0 ? [] : Line("Of one or two subjects", Some(programs));
    }

    private XElement LinkTo(int program)
    {
        string doubt = IsStable(program) ? "" : " (unstable)";
        string label = Phrase.Shorten(Programs[program].Label, LongestLabel) + doubt;
        return Tag("a", ("href", $"#{ReportTables.Anchor(program)}"), ("title", Programs[program].Name), label);
    }

    // The stable ones first, and of those the ones with a name that a reader knows.
    private IEnumerable<object> Some(int[] programs)
    {
        IEnumerable<int> ranked = programs
            .OrderByDescending(IsStable)
            .ThenByDescending(program => Programs[program].LabelGenes?.Count > 0);
        foreach ((int rank, int program) in ranked.Take(NamedInLine).Index())
        {
            yield return rank == 0 ? "" : "; ";
            yield return LinkTo(program);
        }

        yield return programs.Length > NamedInLine ? $"; and {programs.Length - NamedInLine} more" : "";
    }

    private XElement[] Signatures()
    {
        if (model.Manifest.Signatures is not { } all)
        {
            return [];
        }

        GroupSignature[] found =
        [
            .. all.Where(signature => signature.HasGenes).OrderByDescending(signature => signature.Up + signature.Down),
        ];
        string Hindrance() =>
            all.FirstOrDefault(signature => signature.Caution.Length > 0) is { } hindered
                ? $" ({Phrase.Shorten(hindered.Group, LongestLabel / 2)}: {hindered.Caution})"
                : "";
        static string InBrief(GroupSignature signature) =>
            $"{Phrase.Shorten(signature.Group, LongestLabel / 2)}: {Phrase.Shorten(signature.Label, LongestLabel)} ({Phrase.Count(signature.Up + signature.Down, "gene")}"
            + $"{(signature.Caution.Length > 0 ? $"; {signature.Caution}" : "")}). ";
        return Line(
            "Sets a group apart",
            found.Length == 0 ? $"No gene surely does{Hindrance()}. " : found.Take(NamedInLine).Select(InBrief),
            Tag("a", ("href", "#signatures"), "All signatures")
        );
    }

    private XElement[] Calls() =>
        model.Predictors.Count == 0
            ? []
            : Line(
                "Calls",
                model.Predictors.Select(each => $"{PredictorSection.InBrief(each.Summary)} "),
                Tag("a", ("href", "#calls"), "How they were tried")
            );

    private IEnumerable<XElement> OwnPrograms()
    {
        IGrouping<string, int>[] owners =
        [
            .. Programs
                .IndicesWhere(program => !program.IsShared)
                .Where(program => !IsOfFew(program))
                .GroupBy(program => Programs[program].Owner),
        ];
        if (owners.Length == 0 && model.Manifest.Groups.Count > 1)
        {
            return Line(
                "Of one group",
                Trust.NoOwnProgram.Split('`').Select((part, at) => at % 2 == 0 ? (object)part : Tag("code", part))
            );
        }

        IEnumerable<XElement> lines = owners
            .Take(MostGroupLines)
            .SelectMany(owner =>
                owner
                    .GroupBy(HasCarriersElsewhere)
                    .OrderBy(alike => alike.Key)
                    .SelectMany(alike =>
                        Line(
                            $"{(alike.Key ? "Mostly" : "Only")} in {Phrase.Shorten(owner.Key, LongestLabel / 2)}",
                            Some([.. alike])
                        )
                    )
            );
        string[] others = [.. owners.Skip(MostGroupLines).Select(owner => owner.Key)];
        return others.Length == 0 ? lines : lines.Concat(Line("Also with their own", Phrase.List(others)));
    }

    private XElement[] SharedPrograms()
    {
        int[] shared = [.. Programs.IndicesWhere(program => program.IsShared).Where(program => !IsOfFew(program))];
        return shared.Length == 0 ? [] : Line("Shared", Some(shared));
    }

    // The surest for each of a few columns. A censored time has had no fit test yet.
    private XElement[] Traits()
    {
        Association[] significant =
        [
            .. TraitSection.Significant(run.Traits).Where(row => !run.Traits!.CensoredTimes.Contains(row.Column)),
        ];
        Dictionary<string, int> positions = Programs.Select(program => program.Name).Positions();
        object[] Finding(Association row) => [LinkTo(positions[row.Program]), $": {TraitSection.Describe(row)}. "];
        XElement all = Tag(
            "a",
            ("href", "#traits"),
            $"{Phrase.Count(significant.Length, "significant association")} in all"
        );

        // What the cohort was grouped by comes first, even if nothing goes with it.
        string[] kinds = TraitSection.Kinds(run.Traits);
        string? condition = model.Manifest.GroupColumn;
        bool isSilent =
            run.Traits?.Associations.Any(row => row.Column == condition) == true
            && significant.All(row => row.Column != condition);
        IEnumerable<Association> news = significant
            .Where(row => !kinds.Contains(row.Column))
            .OrderByDescending(row => row.Column == condition);
        return significant.Length == 0
            ? []
            : Line(
                run.IsExtension ? "In the new samples" : "Traits",
                isSilent ? $"No program surely goes with {condition}. " : null,
                news.DistinctBy(row => row.Column).Take(NamedInLine).Select(Finding),
                kinds.Length > 0 ? $"Most programs differ by {string.Join(", ", kinds)}. " : null,
                all
            );
    }

    private XElement[] Reliance()
    {
        int unstable = Enumerable.Range(0, Programs.Count).Count(program => !IsStable(program));
        int cautioned = run.Programs.Where((facts, program) => IsStable(program) && facts.Warnings().Any()).Count();
        string ofUnstable = unstable == 0 ? "" : $" Unstable, and may not hold in new samples: {unstable}.";
        object? ofCautioned =
            cautioned == 0
                ? null
                : new object[]
                {
                    " Stable, but with ",
                    Tag("a", ("href", "#checks"), "a caution"),
                    $" such as depth or batch: {cautioned}.",
                };
        return Line(
            "What to trust",
            $"{Programs.Count - unstable - cautioned} of {Programs.Count} programs are stable and pass every "
                + $"check{(run.IsExtension ? " in the cohort that found them" : "")}.{ofUnstable}",
            ofCautioned
        );
    }
}
