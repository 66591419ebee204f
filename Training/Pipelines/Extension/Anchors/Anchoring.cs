using Mssvae.Shared.Samples;
using Mssvae.Training.Cohorts;
using Mssvae.Training.Findings;

namespace Mssvae.Training.Pipelines;

/// <summary>What ties a new site to a model: for some of its samples, where they should lie.</summary>
/// <param name="Name">As --anchor gives it; empty for no flag.</param>
/// <param name="BySample">Empty for <see cref="None"/>, whose samples should stay where they are.</param>
internal sealed record Anchoring(string Name, IReadOnlyDictionary<string, Landmark> BySample)
{
    public const string Groups = "groups";
    public const string Pairs = "pairs";
    public const string None = "none";

    /// <summary>Whether the site's patients are taken to be like the cohort's, unless ten are of known groups.</summary>
    public bool IsUsual => Name.Length == 0;

    public static Anchoring Of(string name, StoredModel parent, InputCohort input, Notices notices)
    {
        Dictionary<string, Landmark> landmarks = name switch
        {
            "" or Groups => ByLabel(input, input.Cohort.Groups, parent.Manifest.Groups, group =>
                Landmark.OfGroup(parent, group)
            ),
            Pairs => OfPairs(parent, input.Cohort.Samples),
            None => [],
            _ => OfColumn(name, parent, input, notices),
        };
        return landmarks.Count > 0 || name is "" or None
            ? new Anchoring(name, landmarks)
            : throw InputException.In(
                $"--anchor {name}",
                name == Pairs
                    ? "no new sample has the name of one of the model's"
                    : "no new sample has a label that the model knows",
                name == Pairs
                    ? "Name each as in the model's embeddings.tsv"
                    : "Spell the labels as the model does, or choose another anchor"
            );
    }

    /// <summary>The sheet's labels for a learnt column; null if it has none.</summary>
    public static Labels? LabelsOf(string column, InputCohort input) =>
        column.Equals(input.GroupColumn, StringComparison.OrdinalIgnoreCase)
            ? input.Cohort.Groups
            : input.Traits.FirstOrDefault(trait => trait.IsNamed(column))?.Labels;

    private static Dictionary<string, Landmark> ByLabel(
        InputCohort input,
        Labels labels,
        IReadOnlyList<string> known,
        Func<int, Landmark> landmark
    )
    {
        Landmark?[] ofLevels =
        [
            .. labels.Levels.Select(level =>
                LabelSpelling.Find(known, level) is >= 0 and int position ? landmark(position) : null
            ),
        ];
        return input
            .Cohort.Samples.Zip(labels.Codes, (sample, code) => (sample, Landmark: ofLevels.ElementAtOrDefault(code)))
            .Where(each => each.Landmark is not null)
            .ToDictionary(each => each.sample, each => each.Landmark!);
    }

    private static Dictionary<string, Landmark> OfColumn(
        string column,
        StoredModel parent,
        InputCohort input,
        Notices notices
    )
    {
        string[] learnt = [.. parent.Predictors.Select(each => each.Summary.IsOfSurvival ? "" : each.Summary.Column)];
        int predictor = Array.FindIndex(learnt, each => each.Equals(column, StringComparison.OrdinalIgnoreCase));
        if (predictor < 0)
        {
            throw InputException.In(
                $"--anchor {column}",
                "the model has learnt no such call",
                $"Give one of {Phrase.List([Groups, Pairs, None, .. learnt.Where(each => each.Length > 0)])}, or first run `mssvae-train learn --predict {column}`"
            );
        }

        Labels labels = LabelsOf(column, input)
            ?? throw InputException.In(
                $"--anchor {column}",
                "the new samples have no such column",
                "Add it to --samples"
            );
        IReadOnlyList<string> levels = parent.Predictors[predictor].Summary.Levels;
        string[] unknown =
        [
            .. labels.Levels.Where(level => level != Labels.NoGroup && LabelSpelling.Find(levels, level) < 0),
        ];
        if (unknown.Length > 0)
        {
            notices.Warn(
                $"the samples of {Phrase.List(unknown)} anchor nothing, as the model has learnt only {Phrase.List(levels)}."
            );
        }

        return ByLabel(input, labels, levels, level => Landmark.OfLevel(parent, predictor, level));
    }

    private static Dictionary<string, Landmark> OfPairs(StoredModel parent, IReadOnlyList<string> samples)
    {
        ScoreTable stored = StoredSamples.Read(parent, new Notices()).Scores;
        HashSet<string> given = [.. samples];
        Landmark Pair(int row)
        {
            int group = stored.Groups[row] is string name ? LabelSpelling.Find(parent.Manifest.Groups, name) : -1;
            Landmark around = group < 0 ? Landmark.Nowhere(parent) : Landmark.OfGroup(parent, group);
            return around with
            {
                Name = "",
                Scores = stored.Scores.Row(row).ToArray(),
                Variances = new float[stored.Programs.Count],
            };
        }

        return stored.Samples.IndicesWhere(given.Contains).ToDictionary(row => stored.Samples[row], Pair);
    }
}
