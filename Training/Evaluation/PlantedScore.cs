using MathNet.Numerics.Statistics;
using Mssvae.Shared.Tables;

namespace Mssvae.Training.Evaluation;

/// <summary>How a fit did on one planted program.</summary>
/// <param name="Match">The fit's program with the closest genes.</param>
/// <param name="Correlation">Of the two factors, in the groups that have the program.</param>
/// <param name="Found">The genes match, and so does the owner.</param>
/// <param name="RightPresence">It is found, with `yes` in its groups and in no other.</param>
internal sealed record PlantedMatch(string? Match, double Jaccard, double Correlation, bool Found, bool RightPresence);

/// <summary>How a fit did on planted programs. Its properties are the fields that `score` prints.</summary>
/// <param name="FalseOwn">
/// Groups' own programs that match no planted one. They are false if labels were shuffled.
/// </param>
internal sealed record PlantedScore(
    int OwnFound,
    int OwnPlanted,
    int OthersFound,
    int OthersPlanted,
    int OthersRightPresence,
    int FalseOwn,
    int Programs,
    Dictionary<string, PlantedMatch> Planted
)
{
    private const double LeastJaccard = 0.5;

    public static PlantedScore Of(string modelFolder, string plantedFolder)
    {
        Dictionary<string, PlantedProgram> truth = PlantedTruth.Read(plantedFolder);
        Fit fit = new(
            StoredModel.Load(modelFolder),
            TsvTable.Read(Path.Combine(modelFolder, ModelFiles.Embeddings)),
            TsvTable.Read(Path.Combine(plantedFolder, TruthScore.FactorsFile))
        );
        Dictionary<string, PlantedMatch> matches = truth.ToDictionary(
            planted => planted.Key,
            planted => fit.Match(planted.Key, planted.Value)
        );
        PlantedMatch[] own = [.. matches.Where(match => PlantedTruth.IsOwn(match.Key)).Select(match => match.Value)];
        PlantedMatch[] others =
        [
            .. matches.Where(match => !PlantedTruth.IsOwn(match.Key)).Select(match => match.Value),
        ];
        IReadOnlyList<ProgramSummary> programs = fit.Model.Manifest.Programs;
        bool IsPlanted(ProgramSummary program) => truth.Values.Any(planted => fit.Overlaps(program, planted));
        return new PlantedScore(
            OwnFound: own.Count(match => match.Found),
            OwnPlanted: own.Length,
            OthersFound: others.Count(match => match.Found),
            OthersPlanted: others.Length,
            OthersRightPresence: others.Count(match => match.RightPresence),
            FalseOwn: programs.Count(program => !program.IsShared && !IsPlanted(program)),
            programs.Count,
            matches
        );
    }

    private sealed record Fit(StoredModel Model, TsvTable Embeddings, TsvTable TrueFactors)
    {
        public PlantedMatch Match(string name, PlantedProgram planted)
        {
            double Jaccard(ProgramSummary program) => SetOverlap.Jaccard([.. planted.Genes], Genes(program));
            ProgramSummary? best = Model.Manifest.Programs.MaxBy(Jaccard);
            if (best is null)
            {
                return new PlantedMatch(Match: null, Jaccard: 0, Correlation: 0, Found: false, RightPresence: false);
            }

            string owner = PlantedTruth.IsOwn(name) ? planted.Groups[0] : ModelManifest.SharedOwner;
            bool isFound = Jaccard(best) >= LeastJaccard && best.Owner == owner;
            IEnumerable<ProgramPresence> present = Model.Presence[best.Name].Where(row => row.Present == Presence.Yes);
            return new PlantedMatch(
                best.Name,
                Math.Round(Jaccard(best), 2),
                Math.Round(CorrelationOfFactors(name, best.Name), 2),
                isFound,
                RightPresence: isFound && planted.Groups.ToHashSet().SetEquals(present.Select(row => row.Group))
            );
        }

        /// <summary>Whether half of the smaller set of genes is in the other.</summary>
        public bool Overlaps(ProgramSummary program, PlantedProgram planted) =>
            2 * planted.Genes.Count(Genes(program).Contains) >= Math.Min(program.Size, planted.Genes.Length);

        private HashSet<string> Genes(ProgramSummary program) =>
            [.. Model.Members[program.Name].Select(member => member.Gene)];

        private double CorrelationOfFactors(string planted, string program)
        {
            Dictionary<string, double> truth = TrueFactors.Names().Zip(TrueFactors.Numbers(planted)).ToDictionary();
            (double True, double Fitted)[] active =
            [
                .. Embeddings
                    .Names()
                    .Zip(Embeddings.Text(program), (sample, score) => (True: truth.GetValueOrDefault(sample), score))
                    .Where(pair => pair.True != 0 && pair.score.Length > 0)
                    .Select(pair => (pair.True, double.Parse(pair.score))),
            ];
            double correlation = Correlation.Pearson(
                active.Select(pair => pair.True),
                active.Select(pair => pair.Fitted)
            );
            return double.IsFinite(correlation) ? Math.Abs(correlation) : 0;
        }
    }
}
