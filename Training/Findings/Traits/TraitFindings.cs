using System.Text.Json.Serialization;
using Mssvae.Shared.CommandLine;
using Mssvae.Training.Cohorts;

namespace Mssvae.Training.Findings;

/// <summary>How a model's programs relate to the columns of its own sheet.</summary>
/// <param name="Subjects">How many there were; null if every sample counted as one.</param>
internal sealed record TraitFindings(IReadOnlyList<Association> Associations, SampleMap Map, int? Subjects)
{
    /// <summary>The columns that only restate the group, and were not tested.</summary>
    public IReadOnlyList<string> RestatingGroups { get; init; } = [];

    /// <summary>The columns that look like times to an event, which were tested as plain numbers.</summary>
    public IReadOnlyList<string> CensoredTimes { get; init; } = [];

    /// <summary>For the serving files, and so not in the run's record.</summary>
    [JsonIgnore]
    public IReadOnlyList<StoredEffect> Effects { get; init; } = [];

    public static TraitFindings Of(ScoreTable table, Signatures signatures, PreparedCohort prepared, Notices notices)
    {
        InputCohort input = prepared.Input;
        int[] positions = input.Cohort.PositionsOf(prepared.All);
        Trait groups = new(input.GroupColumn ?? InputRequest.UsualGroupColumn, table.Groups);
        IEnumerable<Trait> others = input.Traits.Select(trait => trait.Pick(positions));
        Trait[] traits = Findings.Associations.Usable(
            groups.Labels.Levels.Count > 1 ? others.Prepend(groups) : others,
            notices
        );

        Trait[] restating = Findings.Associations.RestatingGroups(traits, table.Groups, groups.Name, notices);

        Labels? subjects = prepared.All.Subjects;
        if (subjects is null)
        {
            Trait[] batches = input.BatchColumn is string column ? [new Trait(column, prepared.All.Batches)] : [];
            Findings.Associations.WarnOfDonors([.. others, .. batches], table.Groups, notices);
        }

        Trait[] colours = subjects is null
            ? traits
            : [.. traits, new Trait(input.SubjectColumn ?? "subject", subjects)];
        return new TraitFindings(
            Findings.Associations.Test(table, traits, new StudyDesign(table.Groups, subjects, []), restating),
            SampleMap.Of(table, signatures, colours),
            subjects?.Levels.Count
        )
        {
            Effects = new Effects(table, new StudyDesign(table.Groups, subjects, [])).Of(
                groups.Name,
                [.. traits.Except(restating)],
                outcomes: []
            ),
            RestatingGroups = [.. restating.Select(trait => trait.Name)],
            CensoredTimes = [.. EventWords.CensoredTimes(traits).Select(pair => pair.Time.Name)],
        };
    }
}
